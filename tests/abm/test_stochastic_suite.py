"""The Discrete Stochastic Model Test Suite (Evans, Gillespie and Wilkinson 2008).

The means and deviations are worked out here, so one test alone needs the suite's files.
"""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import epipath
from support import DATA, needs_data, on_engines, pool

# Births, deaths and X(0). Cases 7 and 25 count the dead in Sink.
CASES = {
    1: ("0.1 * X", "0.11 * X", 100),
    3: ("X", "1.1 * X", 100),
    4: ("0.1 * X", "0.11 * X", 10),
    5: ("0.1 * X", "0.11 * X", 10_000),
    7: ("0.1 * X", "0.11 * X", 100),
    11: ("0.05 * X", "0.055 * X", 100),
    20: ("1", "0.1 * X", 0),
    21: ("10", "0.1 * X", 0),
    23: ("1000", "0.1 * X", 0),
    25: ("10", "0.1 * X", 0),
    34: ("0.001 * (100 - 2 * X) * (99 - 2 * X) / 2", "0.01 * X", 0),
}


TIMES = np.arange(1, 51)


def exact_moments(case):
    """The mean and deviation, by time, of X and of any Sink."""
    birth, death, start = CASES[case]
    mu = float(death.split()[0])
    if case == 34:  # the master equation, on 0 to 50 dimers
        x = np.arange(51)
        up, down = 0.001 * (100 - 2 * x) * (99 - 2 * x) / 2, mu * x
        generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
        chances = np.array([expm(generator * t)[0] for t in TIMES])
        mean = chances @ x
        return mean[:, None], np.sqrt(chances @ x**2 - mean**2)[:, None]
    if start == 0:  # immigration and death: the living and the dead are both Poisson
        alive = float(birth) / mu * -np.expm1(-mu * TIMES)
        means = np.c_[alive, float(birth) * TIMES - alive][:, : 1 + (case == 25)]
        return means, np.sqrt(means)
    lam = 1.0 if birth == "X" else float(birth.split()[0])
    r, both = lam - mu, lam + mu
    # The moments of a linear birth-death process: E X, E Sink, Var X, Cov and Var Sink.
    slopes = np.array(
        [
            [r, 0, 0, 0, 0],
            [mu, 0, 0, 0, 0],
            [both, 0, 2 * r, 0, 0],
            [-mu, 0, mu, r, 0],
            [mu, 0, 0, 2 * mu, 0],
        ]
    )
    moments = np.array([start * expm(slopes * t)[:, 0] for t in TIMES])
    species = 1 + (case == 7)
    return moments[:, [0, 1][:species]], np.sqrt(moments[:, [2, 4][:species]])


@needs_data
@pytest.mark.parametrize("case", CASES)
def test_the_moments_are_those_that_the_suite_publishes(case):
    truth = pd.read_csv(DATA / "dsmts" / f"{case:05}" / f"{case:05}-results.csv")[1:]
    truth.columns = truth.columns.str.replace("P2", "X")
    for ours, kind in zip(exact_moments(case), ("-mean", "-sd"), strict=True):
        theirs = truth[[name + kind for name in ("X", "Sink")[: ours.shape[1]]]].to_numpy()
        assert ours == pytest.approx(theirs, rel=1e-4, abs=1e-4)


def standardised(case, engine, runs, births=1):
    """(count - mean) / deviation by run, time and species, and the true deviation over the mean."""
    birth, death, start = CASES[case]
    sink = "Sink" if case in (7, 25) else ""
    flows = {"birth": f"-> X : {births} * {birth}", "death": f"X -> {sink} : {death}"}
    scenario = pool(flows, start, until=50, compartments=["X", *filter(None, [sink])])
    mean, deviation = exact_moments(case)
    counts = epipath.simulate(scenario, engine, runs, seed=1, workers=1).counts[:, 1:, 0]
    return (counts - mean) / deviation, deviation / mean


def misses(case, engine, runs, **options):
    """The suite's rule: |Z| < 3 and |Y| < 5. Case 3 is too heavy-tailed for Y."""
    scores, _ = standardised(case, engine, runs, **options)
    z, y = np.sqrt(runs) * scores.mean(axis=0), np.sqrt(runs / 2) * ((scores**2).mean(axis=0) - 1)
    return (np.abs(z) >= 3).sum() + (case != 3) * (np.abs(y) >= 5).sum()


@pytest.mark.parametrize("case", CASES)
def test_exact(case):
    assert misses(case, "exact", 10_000) <= 1


@on_engines("rejection")
@pytest.mark.parametrize("case", [1, 4, 20, 25, 34])
def test_exact_by_rejection(engine, case):
    assert misses(case, engine, 10_000) <= 1


@pytest.mark.parametrize("case", [1, 4, 7, 11, 20, 21, 25, 34])
@pytest.mark.slow
def test_agents(case):
    assert misses(case, "agents", 1000) <= 1


def test_the_rule_fails_births_2_percent_too_fast():
    assert misses(1, "exact", 10_000, births=1.02) > 1


@pytest.mark.parametrize("case", CASES)
def test_leap_keeps_means_and_deviations_within_2_percent_beyond_sampling_error(case):
    runs = 10_000
    scores, relative = standardised(case, "leap", runs)
    squares = (scores - scores.mean(axis=0)) ** 2
    assert (np.abs(scores.mean(axis=0)) * relative <= 0.02 + 3 * relative / np.sqrt(runs)).all()
    assert (
        np.abs(np.sqrt(squares.mean(axis=0)) - 1)
        <= 0.02 + 3 * squares.std(axis=0) / (2 * np.sqrt(runs))
    ).all()
