"""Deep troughs, against handwritten equations for the logarithm of the infected."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epipath
from epipath import EpipathWarning, Scenario
from epipath.deterministic import fade_out, solve
from support import case, sir

MU = 1 / (70 * 365)
VITAL = {"birth": "-> S : mu * N", "death": [f"{name} -> : mu * {name}" for name in "SIR"]}


def handwritten(change, start, times):
    return solve_ivp(change, times[[0, -1]], start, "LSODA", times, rtol=1e-12, atol=1e-12).y


def sir_logs(times, beta, gamma, first=1.0):
    """The logarithm of I, among a million people."""

    def change(t, y):
        force = beta(t) * np.exp(min(y[1], 15)) / 1e6
        return [MU * (1 - y[0]) - force * y[0], beta(t) * y[0] - gamma - MU]

    return handwritten(change, [1 - first / 1e6, np.log(first)], times)[1]


def with_births(beta, gamma, incidence="beta * S * I / N", **keys):
    flows = {"infection": f"S -> I : {incidence}", "recovery": "I -> R : gamma * I"} | VITAL
    parameters = {"beta": beta, "gamma": gamma, "mu": MU}
    start = {} if "regions" in keys else {"initial": {"S": 999_999, "I": 1}}
    return sir(**{"flows": flows, "parameters": parameters, "until": 7300} | start | keys)


def infected(scenario, name="I", place=0):
    states = solve(scenario.system, scenario.times, most_steps=30_000).states
    return scenario.system.to_cells(states)[:, place, scenario.compartments.index(name)]


def assert_follows(counts, logs, tolerance=1e-4):
    held = logs > -690
    assert np.abs(np.log(counts[held]) - logs[held]).max() < tolerance
    assert counts[~held].max(initial=0) < 1e-299


def test_the_epidemic_returns_from_a_trough_of_1e_minus_34_and_the_user_is_warned():
    scenario = case("models/deep-trough")
    with pytest.warns(EpipathWarning, match="real population would lose the infection"):
        curve = epipath.simulate(scenario.replace(every=1), "ode").series()[0]
    peaks = np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] > curve[2:])) + 1
    assert peaks[1:3].tolist() == [3623, 5754]
    assert curve[3623] == pytest.approx(18_934, abs=1)
    assert_follows(curve, sir_logs(np.arange(7301.0), lambda t: 1.5, 0.1))


@pytest.mark.parametrize(
    "incidence", ["beta * S * I / N", "1e9 * S * (1 - exp(-beta * I / N / 1e9))"]
)
def test_a_trough_too_deep_for_a_float_with_changes_in_it(incidence):
    changes = [{"at": day, "set": {"beta": 9.0}} for day in (1000, 2500)]
    scenario = with_births(9.0, 1.5, incidence, until=12_000, every=5, changes=changes)
    logs = sir_logs(scenario.times, lambda t: 9.0, 1.5)
    assert logs.min() < -3000
    assert logs[1000:].max() > 0
    assert_follows(infected(scenario), logs, 1e-3)


def test_a_move_in_such_a_trough_counts():
    flows = {"growth": "-> I : beta * I", "recovery": "I -> R : 10 * I"}
    changes = [{"at": 200, "set": {"beta": 20}, "move": "I -> R : 0.75 * I"}]
    scenario = sir(flows=flows, parameters={"beta": 0}, changes=changes, until=400, every=200)
    assert infected(scenario) == pytest.approx([10, 0, 2.5], rel=1e-5)


@pytest.mark.parametrize("sigma", [1 / 8, 1000])
def test_seasonal_measles_with_a_latent_stage_that_may_be_stiff(sigma):
    flows = {
        "infection": "S -> E : 3 * (1 + 0.3 * cos(2 * pi * t / 365)) * S * I / N",
        "onset": f"E -> I : {sigma} * E",
        "recovery": "I -> R : 0.2 * I",
        "birth": "-> S : mu * N",
        "death": [f"{name} -> : mu * {name}" for name in "SEIR"],
    }
    scenario = Scenario(
        until=4000,
        every=10,
        compartments=list("SEIR"),
        infected=["E", "I"],
        parameters={"mu": MU},
        flows=flows,
        initial={"S": 999_998, "E": 1, "I": 1},
    )

    def change(t, y):
        force, ratio = 3 * (1 + 0.3 * np.cos(2 * np.pi * t / 365)) * y[0], np.exp(y[2] - y[1])
        births = MU * (1 - y[0]) - force * np.exp(y[2]) / 1e6
        return [births, force * ratio - sigma - MU, sigma / ratio - 0.2 - MU]

    logs = handwritten(change, [0.999998, 0, 0], scenario.times)[2]
    assert logs.min() < -50
    assert logs[200:].max() > 0
    assert_follows(infected(scenario), logs)


def test_one_town_of_many_is_in_a_trough_while_the_others_are_endemic():
    calm = {"initial": {"S": 666_667, "I": 130, "R": 333_203}, "parameters": {"beta": 0.15}}
    regions = {"first": {"initial": {"S": 999_999, "I": 1}}} | {f"r{n}": calm for n in range(110)}
    scenario = with_births(1.5, 0.1, regions=regions, until=4000, every=10)
    assert_follows(infected(scenario), sir_logs(scenario.times, lambda t: 1.5, 0.1))
    assert "infection in first lives" in fade_out(scenario)


@pytest.mark.parametrize("opening", ["change", "formula"])
def test_a_trace_crosses_into_an_empty_town(opening):
    """I is 1e-50 exp(-t) in a. From time 10 it seeds b, where it grows at the rate 1."""
    link = "seeding" if opening == "change" else "max(0, t - 10)"
    scenario = Scenario(
        until=100,
        every=50,
        compartments=["I"],
        infected=["I"],
        parameters={"seeding": 0},
        flows={
            "decay": {"flow": "I -> : I", "in": "a"},
            "growth": {"flow": f"-> I : I + {link} * a.I", "in": "b"},
        },
        regions={"a": {"initial": {"I": 1e-50}}, "b": {"initial": {}}},
        changes=[{"at": 10, "set": {"seeding": 1}}] if opening == "change" else [],
    )
    seed = 1e-50 * np.exp(-10) / (2 if opening == "change" else 4)
    assert infected(scenario, place=1)[-1] == pytest.approx(seed * np.exp(90), rel=1e-5, abs=0)


def test_imports_that_begin_in_a_trough():
    flows = {"imports": "-> I : max(0, t - 500)", "recovery": "I -> R : 2 * I"}
    assert infected(sir(flows=flows, until=600, every=100))[-1] == pytest.approx(49.75)


def test_a_strain_that_is_absent_stays_absent_in_a_stiff_model():
    flows = {
        "first": "S -> I : 0.3 * S * I / N",
        "second": "S -> J : 90 * S * J / N",
        "ends": ["I -> R : 0.1 * I", "J -> R : 0.1 * J", "R -> S : 1e4 * R"],
    }
    scenario = sir(flows=flows, compartments=list("SIJR"), infected=["I", "J"], until=2000)
    assert not infected(scenario, "J").any()


@pytest.mark.parametrize("rate", ["sqrt(I)", "2"])
def test_a_count_that_empties_in_finite_time_stays_empty(rate):
    curve = infected(sir(flows={"cure": f"I -> R : {rate}"}, until=20))
    times = np.arange(21.0)
    left = (10 - 2 * times).clip(0) if rate == "2" else (10**0.5 - times / 2).clip(0) ** 2
    assert curve == pytest.approx(left, abs=1e-5)


def test_a_long_tail_costs_few_steps():
    system = sir(until=1e6, every=1e5).system
    assert solve(system, np.array([0, 1e6]), most_steps=600).states[-1, 1] == 0


def test_fade_out_is_not_claimed_where_the_infection_ends_or_persists_or_is_imported():
    imported = with_births(1.5, 0.1, "beta * S * (I + 0.1) / N")
    seeded_again = with_births(1.5, 0.1, until=3000, changes=[{"at": 2500, "move": "S -> I : 5"}])
    others = [case(f"models/{name}") for name in ("seasonal-sis", "host-vector", "ebola")]
    for scenario in (sir(until=1000), imported, seeded_again, *others):
        assert fade_out(scenario) is None
    assert fade_out(with_births(1.5, 0.1, "beta * S * (I + 1e-9) / N")) is not None
    assert "e-3" in fade_out(case("models/deep-trough").replace(every=7300))


def test_a_tiny_count_inside_a_logarithm_keeps_its_digits_beside_an_empty_region():
    scenario = epipath.Scenario(
        until=10,
        compartments=["S", "I"],
        flows={"i": "S -> I : 4 * log(1 + S)", "a": "I -> : 0.001 * max(I, 1)"},
        regions={"x": {"initial": {"S": 1e-6, "I": 9}}, "y": {}},
    )
    states = epipath.deterministic.solve(scenario.system, scenario.times, most_steps=2000).states
    assert states[-1, 0] == pytest.approx(1e-6 * np.exp(-40), rel=1e-5, abs=0)
