"""Make runs, ask if the ODE is a good guide to them, and give a verdict. Read trial.py first."""

from ..sampling import Check, PackedRuns, possible_range, restricted
from .comparison import Comparison, counted_runs
from .firings import Firings
from .run_budget import default_runs, expected_events
from .run_tables import read_runs
from .trial import assert_agrees, compare

__all__ = [
    "Check",
    "Comparison",
    "Firings",
    "PackedRuns",
    "assert_agrees",
    "compare",
    "counted_runs",
    "default_runs",
    "expected_events",
    "possible_range",
    "read_runs",
    "restricted",
]
