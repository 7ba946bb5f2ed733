"""The compiled engines, `exact` and `leap`: the scenario's Markov chain on counts.

Read engine.py first.
"""

from .board import OwnConstants
from .engine import CountEngine, runs_in_lanes
from .incidence import flow_incidence
from .lanes import event_cost
from .particles import Particles
from .together import run_at_points, run_together

__all__ = [
    "CountEngine",
    "OwnConstants",
    "Particles",
    "event_cost",
    "flow_incidence",
    "run_at_points",
    "run_together",
    "runs_in_lanes",
]
