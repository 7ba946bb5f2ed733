"""Where the ODE rests, and whether it stays there. Read steady_states.py first."""

from .branches import equilibrium_curve
from .search import METHOD, endemic_states, other_healthy_states
from .stability import LARGEST_ROUTH, Linearisation
from .steady_states import (
    LARGEST_SEARCH,
    LARGEST_SPECTRUM,
    Equilibrium,
    equilibria,
    infected_block,
    linearise,
)

__all__ = [
    "LARGEST_ROUTH",
    "LARGEST_SEARCH",
    "LARGEST_SPECTRUM",
    "METHOD",
    "Equilibrium",
    "Linearisation",
    "endemic_states",
    "equilibria",
    "equilibrium_curve",
    "infected_block",
    "linearise",
    "other_healthy_states",
]
