"""The engines against exact distributions. Each test is also shown to fail on a wrong model."""

import itertools

import numpy as np
import pytest
from scipy.linalg import expm

import epipath
from epipath import Scenario
from epipath.validation import master_equation
from support import LEVEL, chi_square, exact_engines, on_engines, sir, two_towns

RUNS = {"agents": 5000, "exact": 60_000}


def tiny(duration=1.0):
    """SIS among three people, who travel from a to b along a lane."""
    return Scenario(
        until=2.5,
        every=2.5,
        compartments=["S", "I"],
        infected=["I"],
        flows={"infection": "S -> I : 2 * S * I / N", "recovery": "I -> S : 0.2 * I"},
        regions={"a": {"initial": {"S": 2, "I": 1}}, "b": {}},
        paths={"road": {"from": "a", "to": "b", "rate": 1.5, "duration": duration}},
    )


def tiny_by_hand():
    """The chance of each (Sa, Ia, Sb, Ib, S on the lane, I on the lane), owing nothing to
    epipath."""
    states = [state for state in itertools.product(range(4), repeat=6) if sum(state) == 3]
    generator = np.zeros((len(states), len(states)))
    for row, x in enumerate(states):
        moves = [(0, 4, 1.5 * x[0]), (1, 5, 1.5 * x[1]), (4, 2, x[4]), (5, 3, x[5])]
        for s, i in ((0, 1), (2, 3), (4, 5)):
            moves += [(s, i, 2 * x[s] * x[i] / max(x[s] + x[i], 1)), (i, s, 0.2 * x[i])]
        for source, target, rate in (move for move in moves if move[2]):
            after = tuple(n - (k == source) + (k == target) for k, n in enumerate(x))
            generator[row, states.index(after)] += rate
            generator[row, row] -= rate
    return dict(zip(states, expm(2.5 * generator)[states.index((2, 1, 0, 0, 0, 0))], strict=True))


def last_states(scenario, engine, runs=None):
    counts = epipath.simulate(scenario, engine, runs or RUNS[engine], seed=1, workers=1).counts
    return list(map(tuple, counts[:, -1].reshape(len(counts), -1).tolist()))


def by_master_equation(scenario):
    solution, chances = master_equation(scenario), {}
    for state, chance in zip(solution.states, solution.probabilities[-1], strict=True):
        key = tuple(state.ravel().tolist())
        chances[key] = chances.get(key, 0) + chance
    return chances


@exact_engines
def test_a_tiny_model_with_a_path(engine):
    assert chi_square(last_states(tiny(), engine), tiny_by_hand()) > LEVEL


@exact_engines
def test_the_same_test_fails_when_one_rate_is_10_percent_off(engine):
    assert chi_square(last_states(tiny(duration=1 / 1.1), engine), tiny_by_hand()) < LEVEL


def test_the_master_equation_equals_the_handwritten_one():
    assert by_master_equation(tiny()) == pytest.approx(tiny_by_hand(), abs=1e-10)


FEW = {
    "regions": {"a": {"initial": {"S": 1, "I": 1}}, "b": {"initial": {"S": 1}}},
    "until": 2,
    "every": 2,
}
FAST = {"parameters": {"beta": 3, "gamma": 0.6}}
ERLANG = {"distribution": "erlang", "stages": 2}
FEATURES = {
    "round trips": lambda: two_towns({"rate": 1, "stay": 0.7}, **FEW, **FAST),
    "stages": lambda: two_towns(
        {"rate": 1, "duration": 1, "timing": ERLANG}, timing={"I": ERLANG}, **FEW, **FAST
    ),
    "screening": lambda: two_towns(
        {
            "rate": 1,
            "exit_screening": {"I": 0.3},
            "entry_screening": {"I": 0.4},
            "quarantine": "R",
            "in_transit": ["S -> I : 0.9 * S * I / N"],
        },
        **FEW,
        **FAST,
    ),
    "changes": lambda: two_towns(
        {"rate": 1}, changes=[{"at": 0.8, "set": {"a.gamma": 2}, "close": "road"}], **FEW, **FAST
    ),
    "odd rates": lambda: sir(
        flows={
            "a": "S -> I : S * (1 - exp(-I / 3)) + 0.2",
            "b": "I -> R : min(I, 2)^1.5 + cos(R)^2",
            "c": "R -> S : 1",
        },
        initial={"S": 3, "I": 0.5},
        scale=2,
        until=2,
    ),
}


@on_engines("agents", "rejection")
@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_against_the_master_equation(engine, feature):
    scenario = FEATURES[feature]()
    samples = last_states(scenario, engine, RUNS[engine] // 4)
    assert chi_square(samples, by_master_equation(scenario)) > LEVEL
    assert chi_square(samples, by_master_equation(scenario.replace(until=1))) < LEVEL


def test_the_direct_method_through_a_change():
    scenario = sir(initial={"S": 6, "I": 2}, changes=[{"at": 3, "set": {"gamma": 0.5}}], until=5)
    samples = last_states(scenario, "exact")
    assert chi_square(samples, by_master_equation(scenario)) > LEVEL
    assert (
        chi_square(
            samples,
            by_master_equation(scenario.replace(changes=[{"at": 3.2, "set": {"gamma": 0.5}}])),
        )
        < LEVEL
    )
