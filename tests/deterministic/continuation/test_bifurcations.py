"""Bifurcations against reference values, and against each model's own algebra."""

import json

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve, minimize_scalar

from epipath import EpipathError, NotDefined, Scenario, bifurcations
from epipath.model.basics import json_text
from epipath.report.words import bifurcation_sentences
from support import case, sir, two_towns


def model(flows, parameters, initial, infected=("I",), **keys):
    return Scenario(
        until=10,
        compartments=list(initial),
        infected=list(infected),
        parameters=parameters,
        initial=None if "regions" in keys else initial,
        flows={f"flow{n}": flow for n, flow in enumerate(flows)},
        **keys,
    )


def found(diagram):
    return [(point.kind, point.value) for point in diagram.points]


def near(*points):
    return [(kind, pytest.approx(value, rel=1e-7)) for kind, value in points]


def least(function, low, high):
    return minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-11}).fun


def says(diagram, words):
    return any(words in sentence for sentence in bifurcation_sentences(diagram))


def slopes(field, state):
    return np.array([field(state + 1e-30j * row) for row in np.eye(len(state))]).T.imag / 1e-30


def test_reinfection_has_a_backward_bifurcation_and_a_fold():
    diagram = bifurcations(case("models/reinfection"), "bc", 6, 12)
    assert found(diagram) == near(("fold", 7.85844518), ("transcritical", 8.8872))
    fold, crossing = diagram.points
    assert (fold.r0, crossing.r0) == pytest.approx((0.88424309, 1))
    assert (fold.side, crossing.side, crossing.direction) == ("above", "below", "backward")
    assert crossing.w == pytest.approx({"S": -555.45, "E": 423.2, "I": 1, "T": 125})
    assert crossing.a == pytest.approx(0.002160927 * 0.4 - 0.000696831, abs=1e-9)
    assert crossing.b == pytest.approx(0.00233973, abs=1e-8)
    assert says(diagram, "need not end the infection")
    written = json.loads(json_text(diagram.to_dict()))["bifurcations"]
    assert [(each["kind"], each["value"]) for each in written] == found(diagram)
    table = diagram.branch_table()
    assert table.query("kind == 'disease-free' and value < 8.887")["stable"].all()
    endemic, level = table.query("kind == 'endemic'"), fold.state["all"]["I"]
    assert endemic.query(f"I > {1.001 * level}")["stable"].all()
    assert not endemic.query(f"I < {0.999 * level}")["stable"].any()


@pytest.mark.slow
@pytest.mark.parametrize(("p", "kinds"), [(0.3224, []), (0.3226, ["fold"])])
def test_the_direction_turns_at_the_critical_reinfection(p, kinds):
    *folds, crossing = bifurcations(
        case("models/reinfection").with_parameters(p=p), "bc", 8, 10
    ).points
    assert crossing.direction == ("backward" if p > 0.32246869 else "forward")
    assert crossing.a == pytest.approx(0.002160927 * (p - 0.32246869), rel=1e-3)
    assert [fold.kind for fold in folds] == kinds


def boosting_range(nu, start):
    def field(_, logs):
        s, i, r, w = counts = np.exp(logs)
        infection, boost = 260 * s * i, nu * 260 * i * w
        change = [1 / 80 - infection + 0.2 * w, infection - 17 * i, 17 * i - 0.2 * r + boost]
        return np.array([*change, 0.2 * (r - w) - boost]) / counts - 1 / 80

    def turn(_, logs):
        return 260 * np.exp(logs[0]) - 17 - 1 / 80

    run = solve_ivp(field, (0, 60), np.log(start), "LSODA", events=turn, rtol=1e-9, atol=1e-9)
    times = run.t_events[0]
    return *np.exp(np.sort(run.y_events[0][-2:, 1])), times[-1] - times[-3]


def test_boosting_has_two_hopf_points_and_cycles_between():
    diagram = bifurcations(case("models/boosting"), "nu", 1, 20)
    assert found(diagram) == near(("hopf", 2.06362385), ("hopf", 13.61692961))
    assert [p.frequency for p in diagram.points] == pytest.approx([3.19785428, 2.57883392])
    assert [p.direction for p in diagram.points] == ["supercritical", "subcritical"]
    assert says(diagram, "A stable and an unstable cycle meet")
    check_a_cycle_of_boosting(diagram)
    labels = {text.get_text() for text in diagram.plot().legends[0].get_texts()}
    assert labels >= {"stable", "unstable", "stable cycle", "unstable cycle", "Hopf"}


@pytest.mark.slow
def test_cycles_are_found_without_their_hopf_point_and_keep_a_conserved_total():
    scenario = case("models/boosting")
    flows = scenario.to_dict()["flows"] | {"birth": "-> S : mu * N"}
    diagram = bifurcations(scenario.replace(flows=flows), "nu", 4, 8)
    assert not diagram.points
    check_a_cycle_of_boosting(diagram)


def check_a_cycle_of_boosting(diagram):
    [cycles] = diagram.cycles
    assert not says(diagram, "not followed")
    lows, highs = cycles.extent(diagram.scenario.system.infected_bins)
    n = np.abs(cycles.values - 6).argmin()
    assert cycles.stable[n]
    expected = boosting_range(cycles.values[n], cycles.orbits[n][0])
    assert (lows[n], highs[n], cycles.periods[n]) == pytest.approx(expected, rel=5e-3)


@pytest.mark.slow
def test_the_lyapunov_coefficient_of_the_normal_form():
    """z' = (m + 2i) z + c z |z|^2 about (1, 1) has l1 = c, and cycles of radius sqrt(-m / c)."""
    bent = "(m + c * ((X - 1)^2 + (Y - 1)^2))"
    flows = [f"-> X : 9 + {bent} * (X - 1) - 2 * (Y - 1)", "X -> : 9"]
    flows += [f"-> Y : 9 + {bent} * (Y - 1) + 2 * (X - 1)", "Y -> : 9"]
    scenario = model(flows, {"m": 0.1, "c": -3}, {"X": 1.1, "Y": 1}, infected=(), scale=100)
    diagram = bifurcations(scenario, "m", -0.5, 0.5)
    [hopf], [cycles] = diagram.points, diagram.cycles
    assert (hopf.value, hopf.frequency, hopf.lyapunov) == pytest.approx((0, 2, -3), abs=1e-7)
    assert (hopf.side, cycles.stable.all(), cycles.values[-1]) == ("above", True, 0.5)
    highs = cycles.extent(np.array([True, False]))[1]
    assert highs[2:] == pytest.approx(1 + np.sqrt(cycles.values[2:] / 3), rel=1e-3)


def treated(rate, **parameters):
    flows = ["-> S : 16", "S -> : 0.1 * S", "S -> I : beta * S * I / (1 + 0.01 * I)"]
    flows += ["I -> : 0.3 * I", "I -> R : 0.12 * I", f"I -> R : {rate}", "R -> : 0.1 * R"]
    return model(flows, {"beta": 0.01} | parameters, {"S": 150, "I": 10, "R": 0})


def treated_at_rest(i, treatment):
    """S and beta at the equilibrium with this I."""
    leaving = 0.42 * i + treatment
    s = (16 - leaving) / 0.1
    return s, leaving * (1 + 0.01 * i) / (s * i)


def test_saturated_treatment():
    def rest(i):
        return treated_at_rest(i, 2 * i / (1 + 2 * i))

    def trace(i):
        s, beta = rest(i)
        force = beta / (1 + 0.01 * i)
        return -0.52 - force * i + force * s / (1 + 0.01 * i) - 2 / (1 + 2 * i) ** 2

    diagram = bifurcations(treated("2 * I / (1 + 2 * I)"), "beta", 0.001, 0.03)
    fold = minimize_scalar(lambda i: rest(i)[1], bounds=(0.1, 30), options={"xatol": 1e-10})
    assert trace(fold.x) < 0
    assert found(diagram) == near(("fold", fold.fun), ("transcritical", 2.42 / 160))


@pytest.mark.slow
def test_a_cap_on_treatment_folds_at_its_kink():
    diagram = bifurcations(treated("min(2 * I, 1)"), "beta", 0.001, 0.03)
    fold = least(lambda i: treated_at_rest(i, 1)[1], 0.5, 30)
    assert found(diagram)[:2] == near(("fold", fold), ("transcritical", 2.42 / 160))
    corner = diagram.points[2]
    assert (corner.kind, corner.at_kink, corner.side) == ("fold", True, "below")
    assert corner.value == pytest.approx(treated_at_rest(0.5, 1)[1], rel=1e-6)
    assert diagram.points[1].direction == "forward"


def test_an_imperfect_vaccine_moves_the_disease_free_state_in_a_closed_population():
    flows = ["S -> I : 3 * S * I / N", "V -> I : 0.3 * V * I / N", "I -> S : I"]
    flows += ["S -> V : phi * S", "V -> S : 0.01 * V"]
    diagram = bifurcations(model(flows, {"phi": 0.1}, {"S": 990, "I": 10, "V": 0}), "phi", 0, 0.3)

    def phi(i):
        v = (3 * (1 - i) - 1) / 2.7
        return (0.3 * i + 0.01) * v / (1 - i - v)

    assert found(diagram) == near(
        ("transcritical", phi(0)), ("fold", -least(lambda i: -phi(i), 0, 0.6))
    )
    crossing = diagram.points[0]
    assert (crossing.direction, crossing.side) == ("backward", "above")
    assert crossing.b == pytest.approx(-2.7 * 0.01 / (0.01 + phi(0)) ** 2)
    # Along the new branch, a I / 2 + b (phi - phi*) = 0.
    assert -crossing.a / 2 / crossing.b == pytest.approx((phi(1e-8) - phi(0)) / 1e-5, rel=1e-5)


@pytest.mark.slow
def test_deaths_of_hosts_turn_a_vector_borne_bifurcation_backward():
    flows = ["-> S : 10", "S -> : 0.01 * S", "S -> I : b * S * Y / (S + I)", "I -> : 0.11 * I"]
    flows += ["-> X : 500", "X -> : 0.1 * X", "X -> Y : b * X * I / (S + I)", "Y -> : 0.1 * Y"]
    flows += ["I -> D : 0.1 * I"]
    initial = {"S": 990, "I": 10, "X": 5000, "Y": 0, "D": 0}
    diagram = bifurcations(model(flows, {"b": 0.1}, initial, ("I", "Y")), "b", 0.001, 0.2)

    def bites(i):
        s = 1000 - 21 * i
        n = s + i
        return np.roots([5000 * s / n, -0.21 * i, -0.021 * n]).max()

    assert found(diagram) == near(("fold", least(bites, 0, 47.6)), ("transcritical", bites(0)))
    assert np.isnan(diagram.points[0].state["all"]["D"])


@pytest.mark.slow
def test_nonlinear_incidence_has_an_isolated_branch_with_a_hopf_point():
    flows = ["-> S : A", "S -> : S", "S -> I : S * I^2 / (1 + 0.2 * I^2)", "I -> R : 5 * I"]
    flows += ["I -> : I", "R -> : R"]
    scenario = model(flows, {"A": 14}, {"S": 5, "I": 2, "R": 0}, scale=100)
    diagram = bifurcations(scenario, "A", 10, 20)

    def births(i):
        return 6 * (1 + 0.2 * i**2) / i + 6 * i

    hopf = brentq(lambda i: -7 + (12 - i**2) / (1 + 0.2 * i**2), 1, 3)
    assert found(diagram) == near(("fold", least(births, 0.1, 3)), ("hopf", births(hopf)))
    assert says(diagram, "homoclinic")


@pytest.mark.slow
def test_two_regions_against_handwritten_equations():
    flows = ["S -> I : beta * S * I / N", "I -> S : I", "I -> S : 2 * I / (1 + 0.1 * I)"]
    regions = {"a": {"initial": {"S": 95, "I": 5}}, "b": {"initial": {"S": 100}}}
    paths = {"road": {"between": ["a", "b"], "rate": 0.5}}
    scenario = model(flows, {"beta": 2}, dict.fromkeys("SI"), regions=regions, paths=paths)
    diagram = bifurcations(scenario, "a.beta", 1, 5)

    def field(i, beta):
        own = np.array([beta, 2]) * (1 - i / 100) * i - i - 2 * i / (1 + 0.1 * i)
        return own + 0.5 * (i[::-1] - i)

    def at_fold(x):
        return [*field(x[:2], x[2]), np.linalg.det(slopes(lambda i: field(i, x[2]), x[:2]))]

    fold = fsolve(at_fold, [20, 15, 2], xtol=1e-12)[2]
    assert found(diagram) == near(("fold", fold), ("transcritical", 3.5 - 0.25 / 1.5))


@pytest.mark.slow
def test_a_closed_loop_of_equilibria_is_found_and_followed_once():
    flows = ["-> I : I * 30", "I -> : I * (29 + (I - 3)^2 + (p - 2)^2)"]
    diagram = bifurcations(model(flows, {"p": 0.2}, {"I": 1}), "p", 0.1, 5)
    assert found(diagram) == near(("fold", 1), ("fold", 3))
    assert [branch.kind for branch in diagram.branches] == ["disease-free", "endemic"]


@pytest.mark.slow
def test_a_second_strain_invades_and_then_replaces_the_first():
    flows = ["S -> I : 4 * S * I", "S -> J : b * S * J", "I -> J : b * I * J / 2"]
    flows += ["I -> S : I", "J -> S : 2 * J"]
    scenario = model(flows, {"b": 3}, {"S": 0.8, "I": 0.1, "J": 0.1}, ("I", "J"), scale=1000)
    diagram = bifurcations(scenario, "b", 1, 8)
    replaces = brentq(lambda b: 8 / b - 1 - (b - 2) / 2, 2, 8)
    values = [point.value for point in diagram.points]
    assert values == pytest.approx([2, 3.2, replaces])
    assert [point.changes_stability for point in diagram.points] == [False, True, True]


def test_a_parameter_with_a_value_for_each_group_is_scaled():
    flows = ["S -> I : beta * S * total(I) / total(N)", "I -> S : 0.5 * I"]
    initial = {"S": [590, 400], "I": [10, 0]}
    grouped = model(flows, {"beta": [0.2, 0.7]}, initial, groups={"names": ["young", "old"]})
    diagram = bifurcations(grouped, "beta", 0.5, 3)
    assert diagram.is_factor
    assert found(diagram) == near(("transcritical", 0.5 / 0.4))
    assert found(bifurcations(grouped, "old.beta", 0, 2)) == near(("transcritical", 0.38 / 0.4))


def test_a_start_matters_where_it_sets_a_conserved_total():
    flows = ["S -> I : 0.001 * S * I", "I -> S : 0.5 * I"]
    scenario = model(flows, {"n": 900, "i": 1}, {"S": "n - i", "I": "i"})
    assert found(bifurcations(scenario, "n", 100, 1000)) == near(("transcritical", 500))
    with pytest.raises(NotDefined, match="sets only the start"):
        bifurcations(scenario, "i", 1, 10)


@pytest.mark.parametrize("scenario", [sir(), two_towns()])
def test_an_outbreak_that_burns_out_has_a_threshold_but_no_bifurcation(scenario):
    diagram = bifurcations(scenario, "beta", 0, 0.5)
    assert not diagram.points
    assert says(diagram, "At beta = 0.1, where R0 is 1,")


@pytest.mark.parametrize(
    ("recovery", "reason"),
    [
        ("gamma * I * (1 + 0.5 * sin(t))", "varies with the time"),
        ("gamma * I * (1 + step(I - 50))", "jumps with the counts"),
        ("gamma * I + 1", "goes on when its source is empty"),
        ("0.1 * I", "no rate depends on gamma"),
    ],
)
def test_what_has_no_branches_is_refused_with_the_reason(recovery, reason):
    flows = {"infection": "S -> I : beta * S * I / N", "recovery": f"I -> S : {recovery}"}
    with pytest.raises(NotDefined, match=reason):
        bifurcations(sir(flows=flows, compartments=["S", "I"]), "gamma", 0.1, 1)


def test_a_large_map_and_a_bad_range_are_refused():
    towns = {f"town{n}": {"initial": {"S": 99, "I": 1}} for n in range(41)}
    with pytest.raises(NotDefined, match="123 equations"):
        bifurcations(sir(regions=towns), "beta", 0.1, 1)
    with pytest.raises(EpipathError, match="a low end and a higher one"):
        bifurcations(sir(), "beta", 1, 0.1)


def test_a_narrow_range_invents_no_crossing_where_a_branch_runs_out():
    diagram = bifurcations(case("models/reinfection"), "bc", 8.887, 8.888)
    assert found(diagram) == near(("transcritical", 8.8872))
    assert not says(diagram, "pitchfork")


def test_a_centre_is_not_passed_off_as_attracting():
    flows = ["-> S : S", "S -> I : beta * S * I", "I -> : I"]
    diagram = bifurcations(model(flows, {"beta": 0.01}, {"S": 99, "I": 10}), "beta", 0.005, 0.05)
    assert not diagram.points
    assert says(diagram, "on the imaginary axis all along")


@pytest.mark.slow
def test_three_stages_of_immunity_oscillate_in_a_closed_population():
    flows = ["S -> I : beta * S * I / N", "I -> R : I"]
    flows += [f"{one} -> {other} : 0.005 * {one}" for one, other in ("RU", "UW", "WS")]
    initial = {"S": 990, "I": 10, "R": 0, "U": 0, "W": 0}
    diagram = bifurcations(model(flows, {"beta": 3}, initial), "beta", 0.5, 3)

    def growth(beta):
        matrix = np.diag([0, -0.005, -0.005, -0.005]) + np.diag([1, 0.005, 0.005], -1)
        matrix[0] = -(beta - 1) / 601
        return np.linalg.eigvals(matrix).real.max()

    hopfs = [("hopf", brentq(growth, *ends)) for ends in ((1.01, 1.15), (1.15, 3))]
    assert found(diagram) == near(("transcritical", 1), *hopfs)
    [cycles] = diagram.cycles
    assert np.vstack(cycles.orbits).sum(axis=1) == pytest.approx(1000, rel=1e-3)
