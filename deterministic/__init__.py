"""The ODE of a scenario, and what follows from it: R0, equilibria and stability."""

from .field import drift, jacobian
from .ode import Trajectory, run_ode, solve

__all__ = ["Trajectory", "drift", "jacobian", "run_ode", "solve"]
