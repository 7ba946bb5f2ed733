"""What chance does to an epidemic, worked out without sampling. Read branching.py first."""

from .branching import (
    outbreak_probability,
    outbreak_probability_by_compartment,
    outbreak_probability_by_place,
    trigger_in_the_way,
)
from .first_cases import first_case_doubts, has_first_case
from .major_outbreaks import can_take_off, major_outbreaks, took_off, weights_at_many, yardsticks
from .master import FinalSize, MasterSolution, final_size, master_equation
from .noise import Noise, linear_noise, scheduled_noise, stationary_noise

__all__ = [
    "FinalSize",
    "MasterSolution",
    "Noise",
    "can_take_off",
    "final_size",
    "first_case_doubts",
    "has_first_case",
    "linear_noise",
    "major_outbreaks",
    "master_equation",
    "outbreak_probability",
    "outbreak_probability_by_compartment",
    "outbreak_probability_by_place",
    "scheduled_noise",
    "stationary_noise",
    "took_off",
    "trigger_in_the_way",
    "weights_at_many",
    "yardsticks",
]
