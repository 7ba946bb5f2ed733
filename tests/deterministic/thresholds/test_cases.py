"""Models on which a careless R0 goes wrong. The values come from closed forms."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import epipath
from epipath import EpipathWarning, NotDefined
from epipath.deterministic import disease_free_state
from support import CASES, case, sir, two_towns

pytestmark = pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
INFECTION, RECOVERY = "S -> I : beta * S * I / N", "I -> R : gamma * I"


def analysed(name, **parameters):
    return epipath.analyze(case(f"models/{name}").with_parameters(parameters))


def warned(analysis):
    return " ".join(analysis.warnings)


@pytest.mark.parametrize(
    ("name", "parameters", "r0"),
    [
        ("host-vector", {}, 3),
        ("host-vector", {"a": 0.12}, 1.2),
        ("two-equations", {}, 0.9),
        ("two-equations", {"a": 0.3}, 3),
        ("unlisted-carrier", {}, 3),
        ("slow-vaccination", {}, 0),
        ("seasonal-sis", {}, 1.2),
        ("logistic", {}, 10 / 3),
        ("reservoir", {}, 2.988048),
        ("dead-compartment", {}, 3.663004),
        ("malaria", {}, 4.44022273),
        ("ebola", {}, 2.69399326),
        ("ages-as-regions", {}, 1.29430726),
    ],
)
def test_r0_and_the_stability_that_goes_with_it(name, parameters, r0):
    analysis = analysed(name, **parameters)
    assert analysis.r0 == pytest.approx(r0, rel=1e-6)
    assert analysis.equilibria[0].stability == ("unstable" if r0 > 1 else "stable")
    assert [a.name for a in analysis.assumptions if a.status == "violated"] == []


def test_infected_mosquitoes_stay_mosquitoes():
    analysis = analysed("host-vector")
    assert analysis.equilibria[0].values == pytest.approx([1000, 0, 5000, 0])
    assert analysis.threshold("a") == pytest.approx(0.1)
    assert analysis.outbreak_probability_by_compartment == pytest.approx({"Ih": 5 / 6, "Iv": 1 / 3})
    assert analysis.warnings == []


def test_an_unlisted_carrier_is_named_beside_r0():
    assert "E can lead to new cases" in warned(analysed("unlisted-carrier"))


def test_slow_vaccination_leaves_time_for_an_outbreak():
    analysis = analysed("slow-vaccination")
    assert analysis.r_initial == pytest.approx(3)
    assert analysis.outbreak_probability == pytest.approx(0.89, abs=0.005)
    assert "other side of 1" in warned(analysis)
    with pytest.warns(EpipathWarning, match="R0 is 0, but .* is 3"):
        epipath.r0(analysis.scenario)


@pytest.mark.parametrize("scenario", ["seasons", "births"])
def test_the_chance_of_an_outbreak_follows_time_as_in_kendalls_formula(scenario):
    """One case survives with the chance 1 / (1 + the integral of gamma exp(-growth so far))."""
    if scenario == "seasons":
        model = case("models/seasonal-sis").with_initial(I=1)

        def growth(t):
            return 0.02 * t - 0.036 * 365 / (2 * math.pi) * math.sin(2 * math.pi * t / 365)
    else:  # births raise S from 300 to 1,000
        flows = {
            "a": "S -> I : beta * S * I / 1000",
            "b": RECOVERY,
            "c": ["-> S : 50", "S -> : S / 20"],
        }
        model = sir(flows=flows, initial={"S": 299, "I": 1}, until=200)

        def growth(t):
            return 0.2 * t - 0.21 * 20 * (1 - math.exp(-t / 20))

    expected = 1 / (1 + quad(lambda t: 0.1 * math.exp(-growth(t)), 0, 2000, limit=200)[0])
    assert epipath.analyze(model).outbreak_probability == pytest.approx(expected, rel=2e-3)


def test_the_periodic_r0_is_not_that_of_the_mean_rates():
    """With a latent stage, seasons lower R0. Divided by it, a trace must just hold its size."""
    flows = {
        "a": "S -> E : beta * (1 + 0.9 * sin(t / 3)) * S * I / N",
        "b": "E -> I : E / 5",
        "c": RECOVERY,
    }
    scenario = sir(compartments=list("SEIR"), infected=["E", "I"], flows=flows)
    r0 = epipath.r0(scenario)

    def slopes(t, y):
        return (
            [[-0.2, 0.3 * (1 + 0.9 * np.sin(t / 3)) / r0], [0.2, -0.1]] @ y.reshape(2, 2)
        ).ravel()

    end = solve_ivp(slopes, (0, 6 * np.pi), np.eye(2).ravel(), rtol=1e-11, atol=1e-13).y[:, -1]
    assert np.abs(np.linalg.eigvals(end.reshape(2, 2))).max() == pytest.approx(1, abs=1e-6)
    assert r0 < 2.95


@pytest.mark.parametrize(
    ("wave", "period", "r0", "doubt"),
    [
        ("(1 + cos(2 * pi * t / 7) * cos(2 * pi * t / 28))", None, 3, ""),
        ("max(0, sin(t))", None, 3 / math.pi, ""),
        ("(1 + 0 * cos(t))", None, 3, ""),
        ("(1 + cos(t + sin(t)))", 2 * math.pi, 3 * (1 - 0.44005058574), ""),
        ("2 * cos(sqrt(t^2))^2", math.pi, 3, ""),
        ("2 * cos(sqrt(t^2))^2", None, 6, "If they repeat, give their `period`"),
        ("exp(-t / 100)", 10, 3, "do not repeat after 10"),
    ],
)
def test_the_period_is_read_off_or_given_and_checked(wave, period, r0, doubt):
    flows = {"a": f"{INFECTION} * {wave}", "b": RECOVERY}
    analysis = epipath.analyze(two_towns(flows=flows, period=period))
    assert analysis.r0 == pytest.approx(r0, rel=1e-5)
    assert doubt in warned(analysis)
    assert bool(doubt) == ("hold" in warned(analysis))


def test_a_large_seasonal_map_says_that_it_averages():
    regions = {f"r{n}": {"initial": {"S": 99, "I": 1}} for n in range(70)}
    flows = {"a": f"{INFECTION} * (1 + cos(t) / 2)", "b": RECOVERY}
    with pytest.warns(EpipathWarning, match="that of the mean rates"):
        assert epipath.r0(sir(flows=flows, regions=regions)) == pytest.approx(3, rel=1e-3)


def test_logistic_growth_from_either_side_of_its_capacity():
    points = analysed("logistic").equilibria
    assert [(p.kind, p.stability) for p in points[1:]] == [
        ("disease-free", "unstable"),
        ("endemic", "stable"),
    ]
    assert np.array([p.values for p in points]) == pytest.approx(
        np.array([[1000, 0, 0], [0, 0, 0], [300, 350, 700]])
    )
    crowded = case("models/logistic").with_initial(S=2000, I=0).replace(until=4)
    expected = 1000 / (1 - np.exp(-0.5 * crowded.times) / 2)
    assert epipath.simulate(crowded, "ode").series("S")[0] == pytest.approx(expected)
    for engine in ("agents", "exact", "leap"):
        assert epipath.simulate(crowded, engine, 4, seed=1, workers=1).series("S").mean(
            axis=0
        ) == pytest.approx(expected, rel=0.02)


def test_a_compartment_that_only_fills_hides_no_equilibrium():
    endemic = analysed("dead-compartment").equilibria[-1]
    assert (endemic.kind, endemic.stability, endemic.left_out) == ("endemic", "stable", ("D",))
    expected = {"S": 273, "E": 34.619048, "I": 53.260073, "R": 532.600733, "D": math.nan}
    assert endemic.state["all"] == pytest.approx(expected, nan_ok=True)


def test_nor_does_one_that_fills_without_infection_or_is_listed_as_infected():
    flows = {
        "a": "S -> I : S * I / 1000",
        "b": "I -> R : I / 2",
        "c": ["-> S : 10", "S -> R : S / 100"],
    }
    analysis = epipath.analyze(sir(flows=flows))
    assert analysis.r0 == pytest.approx(2)
    assert analysis.equilibria[-1].state["all"]["S"] == pytest.approx(500)
    assert epipath.r0(sir(infected=["I", "R"])) == pytest.approx(3)


def test_malaria_is_bounded_and_has_a_point_without_mosquitoes():
    analysis = epipath.analyze(case("models/malaria").with_variant("low"))
    assert analysis.r0 == pytest.approx(1.12666430)
    assert "violated" not in [found.status for found in analysis.assumptions]
    people = np.roots([-2e-7, 5.5e-5 - 8.8e-6, 0.041]).max()
    assert analysis.equilibria[1].values == pytest.approx([people, 0, 0, 0, 0, 0, 0])


def test_a_reservoir_is_emptied():
    scenario = case("models/reservoir").with_initial(W=5000)
    assert disease_free_state(scenario.system) == pytest.approx([10_000, 0, 0, 0])


def test_a_violated_assumption_stands_beside_r0():
    analysis = epipath.analyze(sir(flows={"a": INFECTION, "b": RECOVERY, "c": "R -> S : 2"}))
    assert "assumption A2" in warned(analysis)


def test_a_state_that_is_unstable_without_infection_is_said_to_be():
    analysis = epipath.analyze(case("models/malaria").with_initial(Sv=0, Ev=0, Iv=0))
    assert "assumption A5" in warned(analysis)
    assert analysis.equilibria[1].state["all"]["Sv"] == pytest.approx(4850)


@pytest.mark.parametrize(("beta", "factor", "found"), [(0.3, 0.1, "grows"), (0.05, 10, "dies out")])
def test_the_whole_jacobian_refuses_an_r0_on_the_wrong_side(monkeypatch, beta, factor, found):
    from epipath.deterministic.thresholds import reproduction_number as module

    right = module.spectral_radius
    monkeypatch.setattr(module, "spectral_radius", lambda F, V: factor * right(F, V))
    flows = {"a": INFECTION, "b": "I -> S : gamma * I", "c": ["-> S : 1", "S -> : S / 1000"]}
    with pytest.raises(NotDefined, match=f"trace of infection {found}"):
        epipath.r0(sir(compartments=["S", "I"], flows=flows).with_parameters(beta=beta))


def test_a_carrier_that_the_flows_hide_is_found_by_the_jacobian():
    """Q would be filled by the healthy too, were q not 0, so its form does not give it away."""
    flows = {"a": INFECTION, "b": "I -> Q : gamma * I", "c": ["S -> Q : q * S", "Q -> I : Q"]}
    scenario = sir(
        compartments=list("SIQ"), flows=flows, parameters={"beta": 1, "gamma": 1, "q": 0}
    )
    with pytest.raises(NotDefined, match="Q leads to new cases .* `infected`"):
        epipath.r0(scenario)


def test_births_of_infected_young_are_a_stated_choice():
    flows = {"a": INFECTION, "b": RECOVERY, "young": "-> I : I / 20"}
    analysis = epipath.analyze(sir(flows=flows))
    assert analysis.r0 == pytest.approx(6)
    assert "'young'" in warned(analysis) and "R0 is 3.5" in warned(analysis)
    for marked, r0 in ((True, 3.5), (False, 6)):
        settled = epipath.analyze(
            sir(flows=flows | {"young": {"flow": flows["young"], "infection": marked}})
        )
        assert (settled.r0, settled.warnings) == (pytest.approx(r0), [])


def test_an_r0_that_hangs_on_where_the_cases_came_from_is_not_given():
    flows = {"a": [INFECTION, "V -> I : beta * V * I / N / 10"], "b": RECOVERY}
    scenario = sir(compartments=list("VSIR"), flows=flows, initial={"S": 500, "V": 499, "I": 1})
    assert epipath.r0(scenario) == pytest.approx(3 * (0.501 + 0.0499))
    with pytest.raises(NotDefined, match="between .* `initial`"):
        epipath.r0(scenario.with_initial(I=400))


def test_immunity_at_the_start_and_a_second_stable_state_are_named():
    assert "it would be 3." in warned(epipath.analyze(sir(initial={"S": 499, "I": 1, "R": 500})))
    assert "stable endemic equilibrium exists" in warned(analysed("reinfection"))


def test_no_first_case_and_fractions_get_a_word():
    assert "rounds to none" in warned(epipath.analyze(epipath.load("sir").replace(scale=0.01)))
    assert "set `scale`" in warned(analysed("boosting"))
    assert "no first case in the initial" in warned(epipath.analyze(sir(initial={"S": 9})))


def test_the_square_of_r0_is_offered_only_where_infection_alternates(cli):
    assert "its square, 9." in cli("analyze", CASES / "models/host-vector.toml")[1]
    flows = {"new": ["S -> I : S * I / 10", "M -> V : M * I"], "end": ["I -> S : I", "V -> M : V"]}
    zoonosis = sir(compartments=list("SIMV"), infected=["I", "V"], flows=flows)
    assert "square" not in epipath.analyze(zoonosis)._repr_html_()
