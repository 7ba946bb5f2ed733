"""From a scenario, controls and costs to formulas of the state. Read problem.py first."""

from .controls import Bounds, Control, with_policy
from .costs import Lever, Limit, Tally, is_steered, total
from .problem import Points, Problem, net_rate

__all__ = [
    "Bounds",
    "Control",
    "Lever",
    "Limit",
    "Points",
    "Problem",
    "Tally",
    "is_steered",
    "net_rate",
    "total",
    "with_policy",
]
