"""Optimal policies against reference values, closed forms and a handwritten sweep."""

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp
from scipy.optimize import brentq, minimize_scalar

import epipath
from epipath import EpipathWarning, Scenario, control
from epipath.experiments.control.solving import Course, Search
from support import LEVEL, case, mean_fits, pool, sir

pytest.importorskip("casadi")
pytestmark = pytest.mark.filterwarnings("error::epipath.EpipathWarning")
QUICK = {"runs": 0, "starts": 1}


def steered(**keys):
    flows = {
        "infection": "S -> I : (1 - u) * beta * S * I / N",
        "recovery": "I -> R : gamma * I",
        "vaccination": "S -> R : v * S",
    }
    parameters = {"beta": 0.3, "gamma": 0.1, "u": 0, "v": 0}
    return sir(**{"until": 60, "flows": flows, "parameters": parameters} | keys)


def at(optimum, name, times):
    return np.interp(times, optimum.times, optimum.controls[name])


@pytest.mark.parametrize(
    ("c", "without", "best", "values"),
    [
        (0.0001, 13.451663, 13.396728, [0.1900, 0.1330, 0.0850, 0.0176, 0.0010]),
        (0.001, 46.472059, 24.1857, [0.9, 0.9, 0.7035, 0.4562, 0.2445]),
    ],
)
def test_lenhart_and_workmans_vaccination(c, without, best, values):
    scenario = case("models/vaccination-control").with_parameters(c=c)
    optimum = control(scenario, {"u": (0, 0.9)}, "0.1*I + u^2", **QUICK)
    assert optimum.cost_without == pytest.approx(without, abs=1e-6)
    assert optimum.cost == pytest.approx(best, abs=1e-6 if c < 0.001 else 5e-5)
    assert at(optimum, "u", [0, 1, 2, 5, 10]) == pytest.approx(values, abs=2e-4)


def forward_backward_sweep(beta, gamma, m, price, times):
    """Two towns, with entry screening theta on the road from the first to the second."""

    def states(t, x):
        Sa, Ia, Sb, Ib = x
        passing = (1 - np.interp(t, times, theta)) * m * Ia
        one, two = beta * Sa * Ia, beta * Sb * Ib
        return [-one - m * Sa, one - (gamma + m) * Ia, m * Sa - two, two - gamma * Ib + passing]

    def adjoints(t, adjoint):
        (Sa, Ia, Sb, Ib), (p, q, r, s) = forward(t), adjoint
        passing = (1 - np.interp(t, times, theta)) * m
        return [
            (p - q) * beta * Ia + (p - r) * m,
            (p - q) * beta * Sa + (gamma + m) * q - passing * s,
            (r - s) * beta * Ib,
            -1 + (r - s) * beta * Sb + gamma * s,
        ]

    theta, options = np.zeros(len(times)), {"rtol": 1e-7, "atol": 1e-8, "dense_output": True}
    for _ in range(100):
        forward = solve_ivp(states, times[[0, -1]], [900, 100, 1000, 0], **options).sol
        backward = solve_ivp(adjoints, times[[-1, 0]], [0, 0, 0, 0], **options).sol
        wanted = np.clip(backward(times)[3] * m * forward(times)[1] / (2 * price), 0, 0.9)
        if np.abs(wanted - theta).max() < 1e-4:
            return theta, simpson(forward(times)[3] + price * theta**2, x=times), backward(times)
        theta = (theta + wanted) / 2
    raise AssertionError("the sweep did not converge")


def test_screening_on_a_path_agrees_with_a_forward_backward_sweep():
    road = {"from": "a", "to": "b", "rate": 0.02, "entry_screening": {"I": 0}, "quarantine": "Q"}
    scenario = Scenario(
        until=20,
        compartments=["S", "I", "Q", "R"],
        infected=["I", "Q"],
        flows={"infection": "S -> I : 0.0003 * S * I", "recovery": "I -> R : 0.2 * I"},
        regions={"a": {"initial": {"S": 900, "I": 100}}, "b": {"initial": {"S": 1000}}},
        paths={"road": road},
    )
    name, times = "road.entry_screening.I", np.linspace(0, 20, 201)
    optimum = control(scenario, {name: (0, 0.9)}, f"b.I + 30 * {name}^2", **QUICK)
    theta, cost, adjoints = forward_backward_sweep(0.0003, 0.2, 0.02, 30, times)
    assert theta.max() > 0.89 and (theta < 0.5).mean() > 0.2
    assert optimum.cost == pytest.approx(cost, rel=1e-4)
    assert at(optimum, name, times) == pytest.approx(theta, abs=3e-3)
    ours = optimum.solution.principle.adjoints[[0, 1, 4, 5], 0]
    assert ours == pytest.approx(adjoints[:, 0], rel=1e-3)


def test_a_linear_cost_gives_full_effort_and_then_none():
    def cost_of_stopping_at(time):
        def change(t, x, v):
            S, I, _ = x
            return [-0.3e-3 * S * I - v * S, 0.3e-3 * S * I - 0.1 * I, I + 2 * v * S + 200 * v]

        state = [990, 10, 0]
        for span, v in (((0, time), 0.05), ((time, 60), 0)):
            state = solve_ivp(change, span, state, args=(v,), rtol=1e-9, atol=1e-9).y[:, -1]
        return state[2]

    best = minimize_scalar(cost_of_stopping_at, bounds=(1, 59))
    optimum = control(steered(), {"v": (0, 0.05)}, "I + 2 * vaccination + 200 * v", **QUICK)
    assert optimum.cost == pytest.approx(best.fun, rel=1e-5)
    assert at(optimum, "v", [0, best.x - 0.7, best.x + 0.7, 60]).tolist() == [0.05, 0.05, 0, 0]
    [rule] = optimum.conditions.rules
    assert rule.kind == "switch" and rule.deviation < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("people", [1, 5e7])
def test_beds_are_filled_and_kept_full_in_fractions_and_in_millions(people):
    """Wait until the beds are full, and then hold them so with u = 1 - 1 / (R0 s)."""
    scenario = steered(until=120, initial={"S": 0.999 * people, "I": 0.001 * people})
    optimum = control(scenario, {"u": (0, 0.8)}, "u", limits=f"I <= {0.1 * people}", **QUICK)
    full = brentq(lambda s: 1 - s + np.log(s / 0.999) / 3 - 0.1, 1 / 3, 0.999)
    assert optimum.cost == pytest.approx((full - 1 / 3 - np.log(3 * full) / 3) / 0.01, rel=1e-3)
    peak = epipath.simulate(optimum.policy, "ode").series("I").max()
    assert peak == pytest.approx(0.1 * people, rel=1e-3)


def test_a_final_cost_a_budget_and_a_move_have_their_closed_form():
    """X' = -a X. The optimum spreads its budget evenly over the time that counts."""
    scenario = pool(
        {"removal": "X -> : a * X", "use": "-> Y : a"},
        1000,
        compartments=["X", "Y"],
        parameters={"a": 0},
        counters={"used": "use"},
        changes=[{"at": 4, "move": "X -> : X / 2"}],
    )
    optimum = control(scenario, {"a": (0, 1)}, "a^2", final="X", limits="used <= 2", **QUICK)
    assert optimum.cost == pytest.approx(10 * 0.2**2 + 500 * np.exp(-2), rel=1e-6)
    assert at(optimum, "a", [1, 5, 9]) == pytest.approx(0.2, abs=2e-3)
    assert optimum.conditions.rules[0].deviation < 0.02


@pytest.fixture(scope="module")
def eventful():
    """Groups, a lane that closes, a series by lines, changes, a move and a scale."""
    scenario = steered(
        until=30,
        every=0.02,
        scale=100,
        groups={"names": ["young", "old"], "shares": [0.7, 0.3], "contacts": [[2, 1], [1, 1]]},
        parameters={"beta": "0.1 * w", "gamma": 0.1, "v": 0},
        series={"w": {"times": [0, 11.3, 25], "values": [1, 1.5, 0.8], "between": "lines"}},
        flows={
            "infection": "S -> I : beta * S * contacts(I / N)",
            "recovery": "I -> R : gamma * I",
            "vaccination": "S -> R : v * S",
        },
        counters={"C": "infection"},
        regions={"a": {"initial": {"S": 90, "I": 10}}, "b": {"initial": {"S": 95, "I": 5}}},
        paths={"road": {"from": "a", "to": "b", "rate": 0.01, "duration": 2}},
        changes=[
            {"at": 10, "close": ["road"], "set": {"a.gamma": 0.2}},
            {"at": 20, "move": "S -> R : 0.2 * S"},
        ],
    )
    cost = "w * I + 3 * b.old.I + a.vaccination + 2000 * a.old.v^2 + 0.01 * t"
    options = {"final": "b.C", "starts": 1, "engine": "exact", "runs": 40, "seed": 1, "workers": 1}
    return control(scenario, {"a.old.v": (0, 0.2)}, cost, **options)


def test_the_written_policy_has_the_cost_that_is_reported(eventful):
    result = epipath.simulate(epipath.loads(eventful.policy.to_toml()), "ode")
    t, v = result.times, at(eventful, "a.old.v", result.times)

    def count(*which):
        return result.series(*which)[0] / 100

    running = np.interp(t, [0, 11.3, 25], [1, 1.5, 0.8]) * count("I") + 3 * count("I", "b", "old")
    running += v * count("S", "a", "old") + 2000 * v**2 + 0.01 * t
    assert eventful.cost == pytest.approx(simpson(running, x=t) + count("C", "b")[-1], rel=1e-5)
    assert eventful.cost < 0.99 * eventful.cost_without
    assert eventful.checks["passed"]
    assert eventful.conditions.valid_until is None
    assert eventful.conditions.rules[0].deviation < 2e-3


def test_runs_of_a_large_population_cost_what_the_ode_does(eventful):
    assert mean_fits(eventful.runs.costs, eventful.cost) > LEVEL
    assert mean_fits(eventful.runs.costs, 1.02 * eventful.cost) < LEVEL


def test_agents_break_a_limit_that_the_ode_just_keeps_half_the_time():
    """The removed are binomial, and the ODE's policy removes 100.5 of 200."""
    scenario = pool({"out": "X -> : a * X"}, 200, parameters={"a": 0}, counters={"C": "out"})
    options = {"final": "X", "limits": "C <= 100.5", "starts": 1, "seed": 1, "workers": 1}
    optimum = control(scenario, {"a": (0, 1)}, "a^2", runs=100, **options)
    runs, [limit] = optimum.runs, optimum.limits
    removed = 200 - (runs.costs - 10 * (np.log(200 / 99.5) / 10) ** 2)
    assert runs.engine == "agents"
    assert removed == pytest.approx(removed.round(), abs=1e-3)
    assert limit["broken"] == (removed > 100.5).sum()
    assert limit["low"] < 0.5 < limit["high"]
    assert mean_fits((removed - 100.5) ** 2, 50) > LEVEL > mean_fits((removed - 100.5) ** 2, 150)


def test_pontryagins_check_sees_a_policy_that_is_not_optimal():
    optimum = control(steered(), {"u": (0, 0.8)}, "I + 500 * u^2", **QUICK)
    problem, grid = optimum.problem, optimum.solution.course.grid
    worse = Course(problem, grid, 0.98 * optimum.solution.course.values)
    none = np.zeros((0, len(grid.nodes)))
    gaps = Search(problem).hamiltonian.check(worse, none, problem.low, problem.high, 0).gaps
    assert 1 / 3 < gaps @ grid.mirrored_weights / (worse.cost - optimum.cost) < 3
    assert gaps @ grid.mirrored_weights > 100 * optimum.checks["pontryagin_gap"]


@pytest.mark.slow
def test_a_concave_cost_has_no_smooth_optimum_and_says_so():
    with pytest.warns(EpipathWarning) as said:
        optimum = control(
            steered(initial={"S": 9990, "I": 10}),
            {"u": (0, 0.8)},
            "I + 300 * sqrt(u + 0.01)",
            runs=0,
            starts=2,
        )
    assert not optimum.checks["passed"]
    assert any("Pontryagin" in str(each.message) for each in said)


def test_a_duration_is_controlled_in_steps_and_a_start_keeps_its_value():
    scenario = pool(
        {},
        initial=None,
        parameters={"q": 2},
        regions={"a": {"initial": {"X": "50 * q"}}, "b": {}},
        paths={"r": {"from": "a", "to": "b", "rate": 0.1, "duration": "q"}},
    )
    optimum = control(scenario, {"q": (1, 9)}, "b.X + (q - 2)^2", **QUICK)
    assert optimum.policy.spec.series["q"].between == "steps"
    assert optimum.policy.population == 100
    assert optimum.cost < optimum.cost_without
