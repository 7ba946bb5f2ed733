"""What many tests share: small scenarios, statistical tests, and the public data."""

import os
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from epipath import Scenario, load

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("EPIPATH_TEST_DATA") or ROOT.parent / "shared" / "data")
CASES = ROOT / "tests" / "cases"
EPIPATH = [sys.executable, "-m", "epipath"]

LEVEL = 1e-3
"""A correct engine fails a statistical test with this chance. Every seed is simply 1."""

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public data are absent: see CONTRIBUTING.md"
)


def on_engines(*names):
    return pytest.mark.parametrize("engine", names, indirect=True)


exact_engines = on_engines("agents", "exact", "rejection")
stochastic_engines = on_engines("agents", "exact", "rejection", "leap")


def sir(**keys):
    base = {
        "until": 10,
        "compartments": ["S", "I", "R"],
        "infected": ["I"],
        "parameters": {"beta": 0.3, "gamma": 0.1},
        "flows": {"infection": "S -> I : beta * S * I / N", "recovery": "I -> R : gamma * I"},
        "initial": None if "regions" in keys or "geography" in keys else {"S": 990, "I": 10},
    }
    return Scenario(**base | keys)


def two_towns(path=None, **keys):
    regions = {"a": {"initial": {"S": 95, "I": 5}}, "b": {"initial": {"S": 100}}}
    road = {"between": ["a", "b"], "rate": 0.1} | (path or {})
    return sir(**{"regions": regions, "paths": {"road": road}} | keys)


def pool(flows, start=0, **keys):
    """One compartment, X."""
    return Scenario(
        **{"until": 10, "compartments": ["X"], "initial": {"X": start}, "flows": flows} | keys
    )


def chi_square(samples, probabilities):
    """The p-value of samples against {outcome: probability}. Rare outcomes share one class."""
    seen, size = Counter(samples), len(samples)
    common = [outcome for outcome, p in probabilities.items() if p * size >= 5]
    observed = np.array([seen[outcome] for outcome in common])
    expected = np.array([probabilities[outcome] * size for outcome in common])
    if any(probabilities.get(outcome, 0) == 0 for outcome in seen):
        return 0.0
    if size - expected.sum() >= 5:
        observed, expected = (
            np.append(column, size - column.sum()) for column in (observed, expected)
        )
    else:
        rarest = expected.argmin()
        observed[rarest] += size - observed.sum()
        expected[rarest] += size - expected.sum()
    return stats.chisquare(observed, expected).pvalue


def fits(samples, distribution):
    """The p-value of whole numbers against a scipy distribution, in about 40 classes."""
    edges = np.unique(distribution.ppf(np.linspace(0, 1, 41)[1:-1]))
    chances = np.diff(np.r_[0, distribution.cdf(edges), 1])
    return chi_square(np.searchsorted(edges, samples).tolist(), dict(enumerate(chances)))


def mean_fits(samples, expected):
    return stats.ttest_1samp(np.asarray(samples, dtype=float), expected).pvalue


def daily_step_sir(runs, seed, beta=0.3, gamma=0.1, susceptible=9990, infected=10, days=200):
    """The usual home-made simulator, as a run table."""
    import pandas as pd

    random = np.random.default_rng(seed)
    state, tables = np.tile([susceptible, infected, 0], (runs, 1)), []
    for day in range(days + 1):
        tables.append(pd.DataFrame(state, columns=list("SIR")).assign(run=range(runs), time=day))
        caught = random.binomial(state[:, 0], -np.expm1(-beta * state[:, 1] / state.sum(axis=1)))
        recovered = random.binomial(state[:, 1], -np.expm1(-gamma))
        state = state + np.c_[-caught, caught - recovered, recovered]
    return pd.concat(tables, ignore_index=True)


def case(name):
    """A scenario from tests/cases, as in case("models/ebola")."""
    return load(CASES / f"{name}.toml")
