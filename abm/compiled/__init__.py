"""The compiled engines, `exact` and `leap`: the scenario's Markov chain on counts.

Read engine.py first.
"""

from .engine import CountEngine, runs_in_lanes
from .incidence import flow_incidence

__all__ = ["CountEngine", "flow_incidence", "runs_in_lanes"]
