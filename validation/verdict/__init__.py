"""Are the runs samples of the model, and is the ODE a good guide to them? Read trial.py first."""

from .comparison import Comparison, restricted
from .run_budget import default_runs, expected_events
from .run_tables import read_runs
from .sampling_tests import Check
from .trial import assert_agrees, compare

__all__ = [
    "Check",
    "Comparison",
    "assert_agrees",
    "compare",
    "default_runs",
    "expected_events",
    "read_runs",
    "restricted",
]
