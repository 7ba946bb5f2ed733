"""The `System`: a scenario as bins and flows, which every engine consumes.

Read parts.py first, and then system.py.
"""

from .laws import Law, form_of
from .parts import OUTSIDE, Bin, Epoch, Flow, FlowKind, Grouping, Move, Parameter, Place
from .periods import PHASES, rate_period, varies_with_time
from .rates import checked_rates, dense_slopes, flow_rates, move_amount, rate_slopes, whole_people
from .roles import Roles, Species
from .system import System, flatten
from .windows import time_windows

__all__ = [
    "OUTSIDE",
    "PHASES",
    "Bin",
    "Epoch",
    "Flow",
    "FlowKind",
    "Grouping",
    "Law",
    "Move",
    "Parameter",
    "Place",
    "Roles",
    "Species",
    "System",
    "checked_rates",
    "dense_slopes",
    "flatten",
    "flow_rates",
    "form_of",
    "move_amount",
    "rate_period",
    "rate_slopes",
    "time_windows",
    "varies_with_time",
    "whole_people",
]
