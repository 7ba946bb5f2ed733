import math

import pytest

from epipath import control, simulate
from epipath.experiments.control import Strategy
from epipath.experiments.control.strategies import rank, smaller_subsets
from support import sir


def test_dominated_strategies_are_marked_and_left_out_of_the_ratios():
    given = {"": (0, 0), "a": (100, 10), "b": (150, 8), "c": (400, 15), "d": (500, 30)}
    given |= {"de": (500, 30)}
    ranked = rank([Strategy(tuple(k), "efficient", 0, s, 0, a) for k, (s, a) in given.items()])
    found = {"".join(each.controls): (each.standing, each.icer) for each in ranked}
    assert math.isnan(found.pop("")[1])
    assert (found.pop("a"), found.pop("d")) == (("efficient", 10), ("efficient", 20))
    assert {name: standing for name, (standing, _) in found.items()} == {
        "b": "dominated",
        "c": "extended dominance",
        "de": "dominated",
    }


def test_every_subset_of_a_few_controls_is_tried():
    assert [len(smaller_subsets(count)) for count in (1, 2, 3, 4, 6)] == [0, 2, 6, 14, 12]


@pytest.mark.slow
def test_a_strategy_is_the_optimum_of_its_own_controls():
    pytest.importorskip("casadi")
    flows = {
        "infection": "S -> I : (1 - u) * 0.3 * S * I / N",
        "recovery": "I -> R : 0.1 * I",
        "vaccination": "S -> R : v * S",
    }
    scenario = sir(until=60, scale=3, flows=flows, parameters={"u": 0, "v": 0})
    cost, options = "(I + 900 * u^2 + 9000 * v^2) / 2", {"limits": "I <= 150", "runs": 0}
    both = control(scenario, {"u": (0, 0.8), "v": (0, 0.004)}, cost, starts=1, **options)
    alone = control(scenario, {"u": (0, 0.8)}, cost, starts=1, **options)
    rows = {each.controls: each for each in both.strategies}
    assert rows[()].standing == rows["v",].standing == "breaks a limit"
    assert rows["u",].cost == pytest.approx(alone.cost, rel=1e-4)
    assert rows["u", "v"].cost == both.cost < alone.cost

    usual, best = (simulate(each, "ode").infections.sum() for each in (scenario, alone.policy))
    assert rows["u",].averted == pytest.approx(usual - best, rel=1e-3)
    u, widths = alone.controls["u"], alone.times[1:] - alone.times[:-1]
    squares = (u[1:] ** 2 + u[1:] * u[:-1] + u[:-1] ** 2) / 3
    assert rows["u",].spending == pytest.approx(450 * squares @ widths, rel=1e-3)
