"""Runs against the theory, as the population or a parameter varies.

Read population_size.py first.
"""

from .outbreak_frequency import ThresholdCurve, threshold_curve
from .population_size import Convergence, convergence

__all__ = ["Convergence", "ThresholdCurve", "convergence", "threshold_curve"]
