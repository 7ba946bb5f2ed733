"""Can infection invade? The disease-free state, R0, and how R0 responds to parameters.

Read reproduction_number.py first.
"""

from .critical_value import threshold
from .disease_free import disease_free_state, settle
from .reproduction_number import (
    NextGeneration,
    effective_r,
    infected_states,
    next_generation,
    r0,
    r0_or_nan,
)
from .sensitivity import parameter_labels, sensitivity

__all__ = [
    "NextGeneration",
    "disease_free_state",
    "effective_r",
    "infected_states",
    "next_generation",
    "parameter_labels",
    "r0",
    "r0_or_nan",
    "sensitivity",
    "settle",
    "threshold",
]
