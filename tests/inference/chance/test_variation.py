"""Parameter tables for many points at once, against the scenario built anew at each point."""

import numpy as np
import pytest

from epipath.inference.chance.variation import Variation
from epipath.model.chain import flow_rates
from support import two_towns

SCENARIO = two_towns(
    {"rate": "travel / 2", "exit_screening": {"I": "p"}, "quarantine": "R"},
    groups={"names": ["young", "old"], "shares": [1, 3]},
    parameters={
        "beta": "R0 * gamma",
        "R0": 3,
        "gamma": [0.1, 0.2],
        "travel": 0.2,
        "p": 0.5,
        "seeds": 4,
    },
    regions={"a": {"initial": {"S": "100 - seeds", "I": "seeds"}}, "b": {"initial": {"S": 80}}},
    changes=[{"at": 2, "set": {"b.R0": 1}}, {"at": 4, "set": {"p": 0.9}, "close": "road"}],
)
NAMES = ["R0", "old.gamma", "travel", "p", "seeds"]


def test_every_rate_and_count_follows_the_free_parameters():
    variation, points = (
        Variation(SCENARIO, NAMES, [], False),
        np.array([[2, 0.3, 0.1, 0.2, 9.4], [5, 0.05, 1, 0.7, 1]]),
    )
    state = np.linspace(1, 9, len(SCENARIO.system.bins))
    for row, point in enumerate(points):
        rebuilt = SCENARIO.with_parameters(dict(zip(NAMES, point, strict=True))).system
        assert variation.states(points)[row].tolist() == rebuilt.initial_counts.tolist()
        for index, epoch in enumerate(rebuilt.epochs):
            constants = variation.constants(points, index, ())[row]
            found = flow_rates(variation.scenario.system, state, epoch.start, constants)
            assert found == pytest.approx(flow_rates(rebuilt, state, epoch.start))


def test_impossible_values_are_told_apart():
    points = np.tile([2, 0.3, 0.1, 0.2, 9], (5, 1))
    points[1, 3], points[2, 4], points[3, 0], points[4, 2] = 1.2, 101, -1, -1
    assert Variation(SCENARIO, NAMES, [], False).allows(points).tolist() == [True] + [False] * 4
