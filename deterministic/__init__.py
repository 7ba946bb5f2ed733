"""The ODE of a scenario, and what follows from it: R0, equilibria and stability."""

from .disease_free import NotDefined, disease_free_state
from .field import drift, jacobian
from .hypotheses import Assumption, assumptions
from .ode import Trajectory, run_ode, solve
from .reproduction import NextGeneration, effective_r, next_generation, r0, r0_or_nan
from .response import equilibrium_curve, sensitivity, threshold
from .stability import Linearisation
from .steady_states import Equilibrium, equilibria

__all__ = [
    "Assumption",
    "Equilibrium",
    "Linearisation",
    "NextGeneration",
    "NotDefined",
    "Trajectory",
    "assumptions",
    "disease_free_state",
    "drift",
    "effective_r",
    "equilibria",
    "equilibrium_curve",
    "jacobian",
    "next_generation",
    "r0",
    "r0_or_nan",
    "run_ode",
    "sensitivity",
    "solve",
    "threshold",
]
