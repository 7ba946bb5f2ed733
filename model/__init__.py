"""A scenario, from its file to the `System` that engines run, and the results of its runs.

Read scenario.py first.
"""

from .basics import EpipathError, EpipathWarning, RateError, ScenarioError
from .builtin import DEFAULT_SCENARIO, builtin_names, builtin_titles
from .chain import OUTSIDE, System
from .loading import ScenarioLike, find_scenario, load, loads, read_scenario_text, show
from .results import History, Result
from .scenario import Scenario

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
    "builtin_titles",
    "find_scenario",
    "load",
    "loads",
    "read_scenario_text",
    "show",
]
