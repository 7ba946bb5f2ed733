"""The compiled engines, `exact` and `leap`: the scenario's Markov chain on counts.

Read engine.py first.
"""

from .engine import CountEngine
from .incidence import flow_incidence

__all__ = ["CountEngine", "flow_incidence"]
