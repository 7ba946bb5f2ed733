"""Loading thousands of changes. Work is counted in lines of Python run, not timed."""

import sys
import tracemalloc

import pytest

import epipath
from epipath import EpipathWarning, ScenarioError
from epipath.model.expansion import expand
from support import sir, two_towns

KINDS = {
    "global": lambda n: {"set": {"beta": 1 / (n + 1)}},
    "local": lambda n: {"set": {f"r{n // 10}.beta": f"gamma * {n}"}},
    "moves": lambda n: {"move": [{"flow": "S -> R : 1", "in": ["r0"]}]},
    "closures": lambda n: {("close", "open")[n % 2]: [f"p{n // 10}"]},
}


def ring(changes, kind, regions):
    keys = {
        "regions": {f"r{n}": {"initial": {"S": 9}} for n in range(regions)},
        "paths": {
            f"p{n}": {"from": f"r{n}", "to": f"r{(n + 1) % regions}", "rate": 1 + n}
            for n in range(regions)
        },
    }
    listed = [{"at": n, **KINDS[kind](n)} for n in range(changes)]
    return sir(**keys, changes=listed).to_toml()


def lines_run(text):
    lines = 0

    def count(*_):
        nonlocal lines
        lines += 1
        return count

    earlier = sys.gettrace()
    sys.settrace(count)
    try:
        epipath.loads(text)
    finally:
        sys.settrace(earlier)
    return lines


@pytest.mark.parametrize("kind", KINDS)
def test_four_times_the_changes_on_four_times_the_map_are_four_times_the_work(kind):
    small, large = (lines_run(ring(n, kind, 2 if kind == "moves" else n // 10)) for n in (100, 400))
    assert large < 4.2 * small


def test_the_table_of_parameters_is_held_once():
    spec = epipath.loads(ring(1500, "global", 500)).spec
    tracemalloc.start()
    system = expand(spec)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * sum(epoch.constants.nbytes for epoch in system.epochs)


def test_each_epoch_has_the_values_that_hold_in_it():
    scenario = two_towns(
        parameters={"beta": "k * gamma", "gamma": 0.1, "k": 3},
        changes=[
            {"at": 3, "set": {"beta": "2 * gamma"}, "open": ["road"]},
            {"at": 1, "set": {"gamma": 0.2}, "close": ["road"]},
            {"at": 2, "set": {"b.gamma": 0.4}},
            {"at": 4, "set": {"gamma": 7, "b.beta": 5}},
            {"at": 4, "set": {"gamma": 0.5}},
        ],
    )
    names = [entry.name for entry in scenario.system.parameters]

    def course(index):
        return [epoch.constants[index] for epoch in scenario.system.epochs]

    assert course(names.index("beta")) == pytest.approx([0.3, 0.6, 0.6, 0.4, 1])
    assert course(names.index("b.beta")) == pytest.approx([0.3, 0.6, 1.2, 0.8, 5])
    assert "a.beta" not in names
    trip = next(flow for flow in scenario.system.flows if flow.kind == "trip")
    assert course(trip.rate.arguments[0].index) == [0.1, 0, 0, 0.1, 0.1]


def test_a_bad_value_is_named_with_its_time():
    with pytest.raises(ScenarioError, match="this is -1 from time 2 on"):
        two_towns({"rate": "gamma"}, changes=[{"at": n, "set": {"gamma": 1 - n}} for n in range(4)])


def test_changes_that_miss_a_place_get_one_warning():
    changes = [{"at": n, "set": {"beta": n}} for n in range(1, 9)]
    text = two_towns({"duration": 1, "parameters": {"beta": 1}}, changes=changes).to_toml()
    with pytest.warns(EpipathWarning, match="at time 1, the change to beta does not") as said:
        epipath.loads(text)
    assert len(said) == 1
