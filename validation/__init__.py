"""Stochastic theory, and the verdict on runs against the ODE. Read verdict/trial.py first."""

from .scans import Convergence, ThresholdCurve, convergence, threshold_curve
from .theory import (
    FinalSize,
    MasterSolution,
    Noise,
    final_size,
    linear_noise,
    major_outbreaks,
    master_equation,
    outbreak_probability,
    outbreak_probability_by_place,
    stationary_noise,
)
from .verdict import Check, Comparison, assert_agrees, compare, read_runs

__all__ = [
    "Check",
    "Comparison",
    "Convergence",
    "FinalSize",
    "MasterSolution",
    "Noise",
    "ThresholdCurve",
    "assert_agrees",
    "compare",
    "convergence",
    "final_size",
    "linear_noise",
    "major_outbreaks",
    "master_equation",
    "outbreak_probability",
    "outbreak_probability_by_place",
    "read_runs",
    "stationary_noise",
    "threshold_curve",
]
