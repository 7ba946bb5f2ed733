"""The ODE of a scenario, and what follows from it: R0, equilibria and stability.

Read ode.py first.
"""

from ..model.basics import NotDefined
from .conservation import split_by_conservation
from .doubts import r0, r0_doubts
from .equilibrium import Equilibrium, Linearisation, equilibria, equilibrium_curve
from .field import Field, drift, jacobian
from .hypotheses import Assumption, assumptions
from .ode import Trajectory, apply_move, fade_out, run_ode, solve
from .rest import follow
from .thresholds import (
    NextGeneration,
    disease_free_state,
    effective_r,
    next_generation,
    r0_or_nan,
    r_initial,
    sensitivity,
    threshold,
)

__all__ = [
    "Assumption",
    "Equilibrium",
    "Field",
    "Linearisation",
    "NextGeneration",
    "NotDefined",
    "Trajectory",
    "apply_move",
    "assumptions",
    "disease_free_state",
    "drift",
    "effective_r",
    "equilibria",
    "equilibrium_curve",
    "fade_out",
    "follow",
    "jacobian",
    "next_generation",
    "r0",
    "r0_doubts",
    "r0_or_nan",
    "r_initial",
    "run_ode",
    "sensitivity",
    "solve",
    "split_by_conservation",
    "threshold",
]
