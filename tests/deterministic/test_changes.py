"""Triggers, series and repeats in the ODE, against reference values and handwritten scipy."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import epipath
from epipath import EpipathError, ScenarioError
from support import pool, sir, two_towns

TOWN = {"initial": {"S": 9990, "I": 10}, "until": 300}


def ode(scenario):
    return epipath.simulate(scenario, "ode")


def test_a_lockdown_for_good():
    result = ode(sir(**TOWN, changes=[{"when": "I >= 200", "once": True, "set": {"beta": 0.06}}]))
    assert result.triggers()["time"].tolist() == pytest.approx([15.1869143], abs=1e-6)
    assert result.series("S")[0, -1] == pytest.approx(9433.221067, abs=1e-4)


def test_lockdowns_that_come_and_go():
    changes = [
        {"when": "I >= 200", "set": {"beta": 0.06}},
        {"when": "I <= 50", "set": {"beta": 0.3}},
    ]
    result = ode(sir(**TOWN, changes=changes))
    times = result.triggers()["time"].tolist()
    assert times[:4] == pytest.approx([0, 15.1869143, 47.779697, 55.3864163], abs=1e-5)
    assert len(times) == 1 + 15  # the second condition is true at the start too
    assert result.series("S")[0, -1] == pytest.approx(6732.447747, abs=1e-3)


@pytest.mark.parametrize(("gap", "firings"), [(-1e-3, 1), (1e-3, 0)])
def test_a_peak_that_barely_reaches_the_level(gap, firings):
    peak = 10_000 - 10_000 / 3 * (1 + math.log(3 * 0.999))
    assert len(ode(sir(**TOWN, changes=[{"when": f"I >= {peak + gap}"}])).triggers()) == firings


@pytest.mark.parametrize(("between", "left"), [("steps", 2594.984316), ("lines", 1317.365720)])
def test_a_series(between, left):
    series = {"times": [0, 15, 30, 60], "values": [0.4, 0.2, 0.08, 0.25], "between": between}
    scenario = sir(**TOWN | {"until": 150}, parameters={"gamma": 0.1}, series={"beta": series})
    assert ode(scenario).series("S")[0, -1] == pytest.approx(left, abs=1e-4)
    assert scenario.value_of("beta") == 0.4


def test_derived_values_follow_a_series_until_something_else_is_set():
    scenario = pool(
        {"arrival": "-> X : a"},
        initial=None,
        regions={"p": {}, "q": {}, "r": {"parameters": {"a": "line^2"}}},
        parameters={"a": "2 * line"},
        series={"line": {"times": [2, 6], "values": [1, 5], "between": "lines"}},
        changes=[{"at": 4, "set": {"q.a": 1}}, {"when": "p.X >= 12", "set": {"p.a": "line"}}],
    )
    # p has 4 + 8 at time 4, and then the line itself: 8 up to time 6, and 5 a day.
    assert ode(scenario).counts[0, -1, :, 0] == pytest.approx([40, 18, 2 + 124 / 3 + 100])


def test_pulse_vaccination_in_one_change():
    pulses = {"at": "start", "repeat": 0.7, "last": 5, "move": "X -> : 0.2 * X"}
    scenario = pool({}, start=1000, every=0.1, parameters={"start": 1.5}, changes=[pulses])
    left = ode(scenario).series("X")[0]
    assert left[[14, 15, 21, 22, 49, 50, 100]] == pytest.approx(
        1000 * 0.8 ** np.r_[0, 1, 1, 2, 5, 6, 6]
    )
    assert ode(scenario.with_parameters(start=4.5)).series("X")[0, -1] == pytest.approx(800)


def test_a_border_that_a_counter_closes():
    scenario = two_towns(
        until=60,
        counters={"C": "infection"},
        changes=[{"when": "b.C >= 3", "close": "road", "set": {"b.beta": 0.1}}],
    )

    def change(_, x, rate, betas):
        s, i, r = x[:6].reshape(2, 3).T
        new = betas * s * i / (s + i + r)
        local = np.c_[-new, new - 0.1 * i, 0.1 * i]
        people = x[:6].reshape(2, 3)
        return np.r_[(local + rate * (people[::-1] - people)).ravel(), new[1]]

    def level(_, x, *rest):
        return x[6] - 3

    level.terminal = True
    fine = {"rtol": 1e-11, "atol": 1e-11}
    first = solve_ivp(
        change, (0, 60), [95, 5, 0, 100, 0, 0, 0], events=level, args=(0.1, np.r_[0.3, 0.3]), **fine
    )
    last = solve_ivp(
        change, (first.t[-1], 60), first.y[:, -1], args=(0, np.r_[0.3, 0.1]), **fine
    ).y[:, -1]
    result = ode(scenario)
    assert result.triggers()["time"].tolist() == pytest.approx([first.t[-1]], rel=1e-8)
    assert result.counts[0, -1].ravel() == pytest.approx(last[:6], rel=1e-7)
    assert result.series("C", "b")[0, -1] == pytest.approx(last[6], rel=1e-7)


@pytest.mark.parametrize("engine", ["ode", "agents", "exact", "leap"])
@pytest.mark.parametrize(
    ("rate", "by_hand"),
    [
        ("step(5 - mod(t, 7))", lambda t: t % 7 <= 5),
        ("floor(t / 3)", lambda t: t // 3),
        ("1 + tanh(t - 9)", lambda t: 1 + math.tanh(t - 9)),
        ("mod(t, 2.5)", lambda t: t % 2.5),
    ],
)
def test_the_new_functions_of_time(engine, rate, by_hand):
    mean = 50 * quad(by_hand, 0, 20, points=np.arange(0.5, 20, 0.5), limit=200)[0]
    runs = 1 if engine == "ode" else 20
    scenario = pool({"arrival": f"-> X : 50 * ({rate})"}, until=20, every=20)
    total = epipath.simulate(scenario, engine, runs, seed=1, workers=1).series("X")[:, -1].sum()
    # 3.3 deviations of a Poisson count are the level 0.001.
    allowed = 1e-7 * mean if engine == "ode" else 3.3 * math.sqrt(runs * mean)
    assert total == pytest.approx(runs * mean, abs=allowed)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"when": "I == 0"}, "exact value"),
        ({"when": "I"}, "a comparison"),
        ({"when": "J > 1"}, "unknown name 'J'"),
        ({"when": "I > 2 * t"}, "time may only be compared"),
        ({"when": "I > 1", "at": 3}, "either a time"),
        ({"when": "I > 1", "repeat": 3}, "`repeat` belongs with `at`"),
        ({"when": "I > 1", "set": {"p": 2}}, "between 0 and 1, but this is 2 once a trigger"),
        ({"at": "-p", "close": "road"}, "a time must be finite"),
        ({"at": 1, "repeat": 0, "close": "road"}, "above 0"),
        ({"at": 1, "repeat": 1e-12, "close": "road"}, "100,000 times, which is the limit"),
        ({"at": 3, "repeat": 1, "last": 2, "close": "road"}, "before the first time"),
    ],
)
def test_a_faulty_change_is_refused_with_its_cause(change, message):
    with pytest.raises(ScenarioError, match=message):
        two_towns(
            {"exit_screening": {"I": "p"}, "quarantine": "R"},
            parameters={"beta": 0.3, "gamma": 0.1, "p": 0.5},
            changes=[change],
        )


def test_fixed_steps_refuse_a_trigger():
    with pytest.raises(EpipathError, match="fixed steps"):
        epipath.simulate(sir(changes=[{"when": "I > 20"}]), "ode", rk4_step=0.1)


@pytest.mark.parametrize(
    ("window", "width"),
    [
        ("step(X - 200) * step(201 - X)", 1),
        ("step(0.5 - abs(X - 200.5))", 1),
        ("step(X - 200) - step(X - 200.001)", 0.001),
        ("step(mod(X, 300) - 299.5)", 1.5),
        ("step(t - 20) * step(20.1 - t)", 1),
        ("step(X + 10 * t - 400) * step(402 - X - 10 * t)", 1),
    ],
)
def test_no_narrow_window_is_stepped_over(window, width):
    flows = {"rise": "-> X : 10", "tally": f"-> Y : 10 * ({window})"}
    scenario = pool(flows, compartments=["X", "Y"], until=100, every=100)
    assert ode(scenario).series("Y")[0, -1] == pytest.approx(width, rel=1e-4)


def test_a_window_among_countless_jumps_gets_a_warning():
    flows = {"rise": "-> X : 10", "tally": "-> Y : 1 - min(1, abs(floor(X) - 700))"}
    with pytest.warns(epipath.EpipathWarning, match="jumps too often"):
        ode(pool(flows, compartments=["X", "Y"], until=100))


def test_a_short_pulse_makes_the_rates_periodic():
    flows = {"infection": "S -> I : beta * (1 + 100 * step(1 - mod(t - 100, 365))) * S * I / N"}
    scenario = sir(flows=flows | {"recovery": "I -> R : gamma * I"})
    assert epipath.r0(scenario) == pytest.approx(3 * (1 + 100 / 365), rel=1e-4)


@pytest.mark.parametrize("between", ["steps", "lines"])
def test_a_long_series_beside_a_season_and_a_pulse(between):
    values = np.random.default_rng(1).uniform(1, 2, 101)
    series = {"k": {"times": [*range(101)], "values": values, "between": between}}
    flows = {"in": "-> X : k * (1 + cos(t / 9)) + exp(-((t - 80.3) / 0.001)^2) * 1000"}

    def inflow(t):
        k = values[int(t)] if between == "steps" else np.interp(t, range(101), values)
        return k * (1 + math.cos(t / 9))

    total = sum(quad(inflow, day, day + 1)[0] for day in range(100)) + math.sqrt(math.pi)
    result = ode(pool(flows, 1, series=series, until=100))
    assert result.series("X")[0, -1] == pytest.approx(1 + total, rel=1e-8)


def test_triggers_by_group_and_place_meet_the_schedule():
    """A trigger closes the road and slows the old in b; the schedule undoes one, a trigger both."""
    contacts = np.array([[2.0, 1.0], [1.0, 2.0]])
    scenario = two_towns(
        groups={"names": ["young", "old"], "shares": [1, 1], "contacts": contacts},
        parameters={"beta": 0.1, "gamma": 0.1},
        flows={"i": "S -> I : beta * S * contacts(I / N)", "r": "I -> R : gamma * I"},
        changes=[
            {"when": "a.old.I >= 5", "set": {"b.old.beta": 0.01}, "close": ["road"], "once": True},
            {"at": 15, "set": {"b.beta": 0.2}},
            {"when": "R >= 100", "open": ["road"], "set": {"young.gamma": 0.3}},
        ],
        until=60,
    )
    beta, gamma = np.full((2, 2), 0.1), np.full(2, 0.1)

    def change(_, y, travel):
        s, i, _ = people = y.reshape(3, 2, 2)
        new = beta * s * ((i / people.sum(axis=0)) @ contacts.T)
        local = np.array([-new, new - gamma * i, gamma * i])
        return (local + travel * (people[:, ::-1] - people)).ravel()

    def advance(time, y, end, travel, margin=lambda y: 1):
        def event(_, y, __):
            return margin(y.reshape(3, 2, 2))

        event.terminal = True
        run = solve_ivp(
            change, (time, end), y, args=(travel,), events=event, rtol=1e-11, atol=1e-11
        )
        return run.t[-1], run.y[:, -1]

    y = np.array([47.5, 47.5, 50, 50, 2.5, 2.5, 0, 0, 0, 0, 0, 0])
    first, y = advance(0, y, 15, 0.1, lambda y: y[1, 0, 1] - 5)
    beta[1, 1] = 0.01
    _, y = advance(first, y, 15, 0)
    beta[1] = 0.2
    second, y = advance(15, y, 60, 0, lambda y: y[2].sum() - 100)
    gamma[0] = 0.3
    _, y = advance(second, y, 60, 0.1)
    result = ode(scenario)
    assert first < 15 < second < 60
    assert result.triggers()["time"].tolist() == pytest.approx([first, second], rel=1e-7)
    assert result.group_counts[0, -1].transpose(2, 0, 1).ravel() == pytest.approx(y, rel=1e-6)
