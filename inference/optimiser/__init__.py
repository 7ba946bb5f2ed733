"""Maximise a likelihood over the logarithms of parameters, and find profile intervals.

Read likelihood.py, then search.py and profiles.py.
"""

from .likelihood import Likelihood, Optimum
from .profiles import BetterOptimum, End, Profile
from .search import ROUNDS, search

__all__ = ["ROUNDS", "BetterOptimum", "End", "Likelihood", "Optimum", "Profile", "search"]
