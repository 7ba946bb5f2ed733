"""Rates that hold t, and changes."""

import numpy as np
import pytest
from scipy import stats

import epipath
from support import LEVEL, fits, on_engines, pool, sir, two_towns

PULSE = [{"at": 5.3, "set": {"b": 80}}, {"at": 5.55, "set": {"b": 0}}]
# Each gives a Poisson count with the mean 20.
BIRTHS = {
    "ramp": pool({"birth": "-> X : 0.4 * t"}),
    "pulse by changes": pool({"birth": "-> X : b"}, parameters={"b": 0}, changes=PULSE),
    "pulse by formula": pool({"birth": "-> X : 160 * max(0, 1 - 8 * abs(t - 5.425))"}),
    "needle": pool(
        {"birth": "-> X : 2e4 * exp(-((t - 777.7) / 0.001)^2) / sqrt(pi)"}, until=1000, every=1000
    ),
    "seasons": pool({"birth": "-> X : 2 * (1 + sin(2 * pi * t))"}),
}
engines = on_engines("agents", "exact", "leap")


@engines
@pytest.mark.parametrize("name", BIRTHS)
@pytest.mark.slow
def test_births_are_poisson(engine, name):
    runs = 300 if engine == "agents" else 10_000
    born = epipath.simulate(BIRTHS[name], engine, runs, seed=1, workers=1).series("X")[:, -1]
    assert fits(born, stats.poisson(20)) > LEVEL
    assert fits(born, stats.poisson(22)) < LEVEL


@pytest.mark.parametrize("name", BIRTHS)
def test_the_ode_misses_no_birth(name):
    assert epipath.simulate(BIRTHS[name], "ode").series("X")[0, -1] == pytest.approx(20, rel=1e-7)


@pytest.mark.parametrize("name", BIRTHS)
def test_leap_misses_no_birth_among_millions(name):
    born = epipath.simulate(BIRTHS[name].replace(scale=1e6), "leap", seed=1).series("X")[0, -1]
    assert born == pytest.approx(2e7, rel=2e-3)


@engines
def test_a_rate_that_mixes_time_and_state(engine):
    """One person, whose hazard t / (t + 1) has a denominator that holds both."""
    scenario = pool({"death": "X -> : X * t / (t + X)"}, 1, until=2)
    alive = epipath.simulate(scenario, engine, 1500, seed=1, workers=1).series("X")[:, -1].sum()
    assert stats.binomtest(alive, 1500, 3 * np.exp(-2)).pvalue > LEVEL
    assert stats.binomtest(alive, 1500, 3 * np.exp(-2.3)).pvalue < LEVEL


@on_engines("agents", "exact", "leap", "ode")
def test_changes_move_people_at_their_time_and_no_more_than_are_there(engine):
    changes = [
        {"at": 0, "move": "-> I : 5"},
        {"at": 2, "move": ["S -> R : 0.5 * S"]},
        {"at": 3.5, "move": "S -> I : 1e6"},
        {"at": 5, "move": "I -> : 100"},
    ]
    result = epipath.simulate(
        sir(parameters={"beta": 0, "gamma": 0}, changes=changes, until=5), engine, seed=1
    )
    expected = [[990, 15, 0]] * 2 + [[495, 15, 495]] * 2 + [[0, 510, 495], [0, 410, 495]]
    assert result.counts[0, :, 0] == pytest.approx(np.array(expected))
    assert result.infections.sum() == pytest.approx(495)


@on_engines("agents", "rejection", "leap", "ode")
def test_a_path_closes_and_opens(engine):
    changes = [{"at": 3, "open": "road"}, {"at": 6, "close": "road"}]
    scenario = two_towns({"closed": True, "rate": "0.1 * t", "back_rate": 0}, changes=changes)
    left = epipath.simulate(scenario, engine, seed=1).series(["S", "I", "R"], "a")[0]
    assert np.ptp(left[:4]) + np.ptp(left[6:]) < 1e-6
    assert abs(left[-1] - 100 * np.exp(-1.35)) < (1e-6 if engine == "ode" else 15)
