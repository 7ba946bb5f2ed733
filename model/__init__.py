"""Scenario file -> checked `Scenario` -> `System` of bins and flows; and the results of runs."""

from .builtin import DEFAULT_SCENARIO, builtin_names
from .errors import EpipathError, EpipathWarning, RateError, ScenarioError
from .history import History
from .loading import ScenarioLike, load, loads
from .result import Result
from .scenario import Scenario
from .system import OUTSIDE, System

__all__ = [
    "DEFAULT_SCENARIO",
    "OUTSIDE",
    "EpipathError",
    "EpipathWarning",
    "History",
    "RateError",
    "Result",
    "Scenario",
    "ScenarioError",
    "ScenarioLike",
    "System",
    "builtin_names",
    "load",
    "loads",
]
