"""Stochastic theory, and the verdict on runs against the ODE."""

from .branching import major_outbreaks, outbreak_probability, outbreak_probability_by_place
from .checks import Check
from .comparing import assert_agrees, compare
from .comparison import Comparison
from .master import FinalSize, MasterSolution, final_size, master_equation
from .noise import Noise, linear_noise, stationary_noise
from .outbreak_frequency import ThresholdCurve, threshold_curve
from .run_tables import read_runs
from .scaling import Convergence, convergence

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
