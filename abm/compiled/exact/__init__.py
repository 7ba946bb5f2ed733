"""The exact method for models of any size: rejection. Read rejection.py first."""

from .bounds import add_to_bin, is_valid, mark_stale, rate_bounds, recentre, restart, take_settings
from .rejection import Rejection, advance, keep_state, report_fault
from .tables import NO_PROGRAM, Chain, Tables

__all__ = [
    "NO_PROGRAM",
    "Chain",
    "Rejection",
    "Tables",
    "add_to_bin",
    "advance",
    "is_valid",
    "keep_state",
    "mark_stale",
    "rate_bounds",
    "recentre",
    "report_fault",
    "restart",
    "take_settings",
]
