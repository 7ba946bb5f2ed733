"""Leaping keeps its error small over the whole step, whatever the model and the output interval."""

import numpy as np
import pytest
from awkward_chains import BIAS, awkward_model, excess
from scipy import integrate, stats

import epipath
from epipath.abm import Job
from support import LEVEL, case, fits, mean_fits, on_engines, pool


def last(scenario, names, runs, **options):
    return epipath.simulate(scenario, "leap", runs, 1, 1, **options).series(names)[:, -1]


def assert_mean(samples, right, wrong):
    assert mean_fits(samples, right) > LEVEL
    assert mean_fits(samples, wrong) < LEVEL


def test_a_capped_exit_from_a_cell_that_starts_empty():
    """Below the cap, I is Poisson about its balance. The cap adds about 0.002 to the mean."""
    balance = 100 * np.exp(-0.02) / (10 - 0.001)
    assert_mean(last(case("engines/beds").replace(until=20), "I", 600), balance, 11)


def test_a_cap_that_is_reached_and_left_again():
    """I follows I' = 10,000 exp(-t / 100) - I up to 8,000, and then grows by the excess inflow."""
    reached = 1.6313  # the root of 10,000 (exp(-t / 100) - exp(-t)) / 0.99 = 8,000
    inflow = 1e6 * (np.exp(-reached / 100) - np.exp(-0.42))
    expected = 8000 + inflow - 8000 * (42 - reached)
    assert_mean(last(case("engines/capacity"), "I", 400), expected, 1.05 * expected)


def test_a_cell_that_runs_empty_is_a_queue():
    """Arrivals at 10 and doses at 100 leave a geometric number waiting."""
    waiting = last(case("engines/doses").replace(until=20), "S", 3000)
    assert fits(waiting, stats.geom(0.9, loc=-1)) > LEVEL
    assert fits(waiting, stats.geom(0.85, loc=-1)) < LEVEL


def test_births_balance_deaths_over_long_output_intervals():
    assert_mean(last(case("engines/births"), ["S", "I"], 3000), 1000, 1016)


@on_engines("rejection")
def test_a_steep_switch_holds_the_peak(engine):
    scenario = case("engines/steep-switch")
    leap, exact = (
        epipath.simulate(scenario, name, 100, seed, 1).summary()["peak"]
        for seed, name in ((1, "leap"), (2, engine))
    )
    assert exact.mean() == pytest.approx(208, abs=1.5)
    assert stats.ttest_ind(leap, exact).pvalue > LEVEL
    assert stats.ttest_ind(leap + 2, exact).pvalue < LEVEL


HUGE = {
    "a cap": case("engines/capacity"),
    "births": case("engines/births"),
    "a fading inflow": pool({"in": "-> X : exp(-t)", "out": "X -> : X / 10"}, until=40),
    "a chain of empty cells": epipath.Scenario(
        until=10,
        compartments=list("ABCDXY"),
        flows={
            "chain": [f"{a} -> {b} : {a} / 2" for a, b in ("AB", "BC", "CD")],
            "late": "X -> Y : X * D",
        },
        initial={"A": 1, "X": 1},
    ),
}


@pytest.mark.parametrize("name", HUGE)
@pytest.mark.parametrize("outputs", [1, 7, 100])
def test_the_error_shrinks_with_epsilon_at_any_output_interval(name, outputs):
    """Among some 10^13 people there is hardly any noise, so what is left is the steps' error."""
    scenario = HUGE[name]
    scale = 1e13 / max(scenario.population, 1)
    scenario = scenario.replace(scale=scale, every=scenario.until / outputs)
    ode = epipath.simulate(scenario.replace(every=scenario.until / 700), "ode").counts[0]

    def error(epsilon):
        run = epipath.simulate(scenario, "leap", seed=1, epsilon=epsilon).counts[0]
        return (np.abs(run - ode[:: 700 // outputs]) / ode.max(axis=0).clip(1)).max()

    assert error(0.03) < BIAS
    assert error(0.003) < BIAS / 30


@pytest.mark.parametrize("every", [0.1, 10])
def test_no_step_passes_over_a_narrow_peak_of_a_rate(every):
    """Flat at both ends of a long step, and at its middle. X gains the time that the peak saves."""
    scenario = pool({"in": "-> X : 1 + 5 * exp(-(4 * (X - 7))^2)"}, scale=1e13, every=every)
    gained = integrate.quad(lambda x: 1 - 1 / (1 + 5 * np.exp(-((4 * (x - 7)) ** 2))), 5, 9)[0]
    for epsilon, share in ((0.03, BIAS), (0.003, BIAS / 30)):
        assert last(scenario, "X", 1, epsilon=epsilon) / 1e13 == pytest.approx(10 + gained, share)


@on_engines("rejection")
def test_a_rare_first_case_meets_the_susceptibles_of_its_own_time(engine):
    """Nothing but slow births and deaths goes on at first, so one step could span the whole run."""
    scenario = epipath.Scenario(
        until=300,
        every=300,
        compartments=["S", "I", "R"],
        infected=["I"],
        initial={"S": 0},
        flows={
            "birth": "-> S : 10",
            "death": [f"{name} -> : {name} / 1000" for name in "SIR"],
            "visit": "-> I : 0.02",
            "infection": "S -> I : S * I / 2000",
            "recovery": "I -> R : I / 4",
        },
    )
    leap, exact = (epipath.simulate(scenario, name, 400, 1, 1) for name in ("leap", engine))
    assert excess(leap.counts, exact.counts) < BIAS


@on_engines("rejection")
@pytest.mark.parametrize("seed", range(12))
def test_leap_agrees_with_exact_on_awkward_models(engine, seed):
    scenario = awkward_model(seed, people=5000)
    exact = epipath.simulate(scenario.replace(every=0.5), engine, 60, 2, 1)
    for every in (0.5, 8, 40):
        leap = epipath.simulate(scenario.replace(every=every), "leap", 60, 1, 1)
        assert excess(leap.counts, exact.counts[:, :: round(2 * every)]) < BIAS

    flows = scenario.to_dict()["flows"]
    faster = {name: _faster(arrows) for name, arrows in flows.items()}
    wrong = epipath.simulate(scenario.replace(flows=faster, every=0.5), "leap", 60, 1, 1)
    assert excess(wrong.counts, exact.counts) > BIAS


def _faster(arrows):
    """Every rate a fifth too high."""
    arrows = [arrows] if isinstance(arrows, str) else arrows
    return [arrow.replace(": ", ": 1.2 * ") for arrow in arrows]


def test_the_awkward_models_do_leap(monkeypatch):
    """Or else their agreement with `exact` would say nothing."""
    monkeypatch.setattr("epipath.abm.compiled.lanes.suits", lambda system: False)
    leaping = 0
    for seed in range(12):
        scenario = awkward_model(seed, people=5000).replace(every=40)
        singly, events = (Job(scenario, e, 1).prepare().count_events(0) for e in ("leap", "exact"))
        leaping += singly < events / 2
    assert leaping >= 8
