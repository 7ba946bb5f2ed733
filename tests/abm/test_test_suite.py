"""The Discrete Stochastic Model Test Suite (Evans, Gillespie and Wilkinson 2008)."""

import numpy as np
import pandas as pd
import pytest

import epipath
from support import DATA, needs_data, on_engines, pool

pytestmark = needs_data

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


def standardised(case, engine, runs, births=1):
    """(count - mean) / deviation by run, time and species, and the true deviation over the mean."""
    birth, death, start = CASES[case]
    sink = "Sink" if case in (7, 25) else ""
    flows = {"birth": f"-> X : {births} * {birth}", "death": f"X -> {sink} : {death}"}
    scenario = pool(flows, start, until=50, compartments=["X", *filter(None, [sink])])
    truth = pd.read_csv(DATA / "dsmts" / f"{case:05}" / f"{case:05}-results.csv")[1:]
    truth.columns = truth.columns.str.replace("P2", "X")
    mean, deviation = (
        truth[[name + kind for name in scenario.compartments]].to_numpy()
        for kind in ("-mean", "-sd")
    )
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
