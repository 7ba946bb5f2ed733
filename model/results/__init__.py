"""What runs give: counts over time, and the history of their events. Read result.py first."""

from .events import NOBODY, Route, routes_of
from .history import History, run_history
from .result import Result, check_result_size, join_results, split_infections
from .streaming import check_table_size, write_runs

__all__ = [
    "NOBODY",
    "History",
    "Result",
    "Route",
    "check_result_size",
    "check_table_size",
    "join_results",
    "routes_of",
    "run_history",
    "split_infections",
    "write_runs",
]
