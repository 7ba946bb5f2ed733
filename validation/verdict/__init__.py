"""Are the runs samples of the model, and is the ODE a good guide to them? Read trial.py first."""

from .check import Check
from .comparison import Comparison, restricted
from .passages import possible_range
from .run_budget import default_runs, expected_events
from .run_tables import read_runs
from .trial import assert_agrees, compare

__all__ = [
    "Check",
    "Comparison",
    "assert_agrees",
    "compare",
    "default_runs",
    "expected_events",
    "possible_range",
    "read_runs",
    "restricted",
]
