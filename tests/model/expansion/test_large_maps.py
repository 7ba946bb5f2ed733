"""Paths of one kind are expanded together. The outcome must be that of each path on its own."""

import pickle
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from epipath import ScenarioError
from epipath.deterministic import drift
from epipath.deterministic.solving.field import Field
from epipath.model.basics import limits
from epipath.model.chain import flow_rates
from support import sir

TOWNS = "abcd"
GROUPS = {"names": ["young", "old"], "shares": [1, 3], "contacts": [[3, 1], [1, 2]], "ageing": 0.1}
MIXING = {"i": "S -> I : beta * S * contacts(I / N)", "r": "I -> R : gamma * I"}
ERLANG = {"distribution": "erlang", "stages": 2}
SCREENED = {"exit_screening": {"I": "gamma"}, "entry_screening": {"I": 0.5}, "quarantine": "R"}
KINDS = {
    "trips": lambda x: {"rate": x},
    "round trips": lambda x: {"rate": {"S": x, "I": [x / 2, "beta"]}, "stay": 1 + x},
    "formulas": lambda x: {"rate": f"{x} * (beta + gamma)", "stay": f"{x} * beta"},
    "two terms": lambda x: {"rate": f"{x} * (beta) + (gamma)"},
    "seasons": lambda x: {"rate": f"{x} * (1 + sin(t))"},
    "lanes": lambda x: {"rate": x, "duration": 2 * x, "timing": ERLANG, "stay": 2} | SCREENED,
}


def on_a_map(paths, **keys):
    regions = {name: {"initial": {"S": 90, "I": 10}} for name in TOWNS}
    regions["c"]["parameters"] = {"beta": 0.7, "gamma": 0.2}
    keys["parameters"] = {"beta": 0.3, "gamma": 0.1, "spare": 1}
    return sir(**{"regions": regions, "paths": paths, "groups": GROUPS, "flows": MIXING} | keys)


def all_pairs(kind):
    pairs = enumerate(permutations(TOWNS, 2), start=1)
    return {f"{a}{b}": {"from": a, "to": b} | KINDS[kind](n / 16) for n, (a, b) in pairs}


@pytest.mark.parametrize("kind", KINDS)
def test_paths_of_one_kind_have_the_flows_that_each_has_alone(kind):
    paths = all_pairs(kind)
    scenario = on_a_map(paths, timing={"I": ERLANG})
    apart = {name: path | {"parameters": {"spare": 2}} for name, path in paths.items()}
    together, alone = scenario.system, on_a_map(apart, timing={"I": ERLANG}).system
    together = pickle.loads(pickle.dumps(together))
    assert len(together.flow_table.firsts) < len(alone.flow_table.firsts) or kind == "two terms"
    assert together.bins == alone.bins
    assert [f._replace(rate=None) for f in together.flows] == [
        f._replace(rate=None) for f in alone.flows
    ]
    state = np.random.default_rng(1).uniform(1, 9, len(alone.bins))
    for system in (together, replace(together, flows=tuple(together.flows))):
        assert flow_rates(system, state, 0.5) == pytest.approx(flow_rates(alone, state, 0.5))
    assert scenario.to_dict()["paths"] == paths


def test_round_trips_with_groups_match_a_handwritten_ode():
    travellers = np.arange(16.0).reshape(4, 4) * (1 - np.eye(4))
    geography = {
        "regions": pd.DataFrame({"id": [*TOWNS], "population": 100}),
        "travel": pd.DataFrame(travellers, [*TOWNS], [*TOWNS]),
        "stay": [2, 4],
    }
    system = sir(geography=geography, groups=GROUPS, flows=MIXING).system
    people = np.random.default_rng(1).uniform(1, 9, (3, 4, 4, 2))  # compartment, home, place, group
    s, i, _ = people
    new = 0.3 * s * ((i.sum(axis=0) / people.sum(axis=(0, 1))) @ np.transpose(GROUPS["contacts"]))
    change = np.array([-new, new - 0.1 * i, 0.1 * i]) + 0.1 * people[..., :1] * [-1, 1]
    for home, place in permutations(range(4), 2):
        net = travellers[home, place] / 100 * people[:, home, home] - people[:, home, place] / [
            2,
            4,
        ]
        change[:, home, place] += net
        change[:, home, home] -= net
    cells = tuple(np.transpose([(b.compartment, b.home, b.place, b.group) for b in system.bins]))
    assert drift(system, people[cells]) == pytest.approx(change[cells])
    assert len(system.flows) > 200  # from here on, the solver shares hazards among flows
    assert Field(system, system.epochs[0].constants)(0, people[cells]) == pytest.approx(
        change[cells]
    )


def test_groups_switch_lanes_and_meet_in_transit():
    paths = {
        "slow": {
            "from": "a",
            "to": "b",
            "rate": [1, 2],
            "duration": [4, 5],
            "switch": {"fast": [6, 7]},
        },
        "fast": {"from": "a", "to": "b", "duration": 0.5},
        "air": {
            "from": "c",
            "to": "d",
            "rate": [3, 1],
            "in_transit": "S -> I : 0.01 * S * contacts(I / N)",
        },
    }
    system = on_a_map(paths, flows={}, groups=GROUPS | {"ageing": False}).system
    a, _, c, _, slow, fast = people = np.random.default_rng(1).uniform(1, 9, (6, 3, 2))
    stream = c * [3, 1]
    new = 0.01 * stream[0] * (GROUPS["contacts"] @ (stream[1] / stream.sum(axis=0)))
    change = [
        -a * [1, 2],
        slow / [4, 5] + fast / 0.5,
        -stream,
        stream + np.outer([-1, 1, 0], new),
        a * [1, 2] - slow / [4, 5] - slow * [6, 7],
        slow * [6, 7] - fast / 0.5,
    ]
    assert drift(system, people.ravel()) == pytest.approx(np.ravel(change))


def test_one_path_of_many_can_be_closed_counted_and_faulted():
    paths = all_pairs("trips")
    system = on_a_map(paths, changes=[{"at": 0, "close": "bd"}], counters={"C": "cb.trip"}).system
    assert system.flow_names(flow_rates(system, np.ones(len(system.bins))) == 0) == ["bd.trip"]
    assert {system.flows[n].path for n in system.counters[0].flows} == {"cb"}
    for fault, message in (({"rate": -1}, "rate.*-1"), ({"to": "e"}, "to: unknown region 'e'")):
        with pytest.raises(ScenarioError, match=f"paths.db.{message}"):
            on_a_map(paths | {"db": paths["db"] | fault})


def test_the_limit_on_flows_is_exact(monkeypatch):
    paths = all_pairs("round trips")
    monkeypatch.setattr(limits, "FLOWS", len(on_a_map(paths).system.flows))
    on_a_map(paths)
    monkeypatch.setattr(limits, "FLOWS", limits.FLOWS - 1)
    with pytest.raises(ScenarioError, match="more than"):
        on_a_map(paths)
