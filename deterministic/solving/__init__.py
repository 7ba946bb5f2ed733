"""The ODE's right-hand side, and the integrators that follow it. Read field.py first."""

from .crossings import Lookout
from .field import Field, drift, jacobian
from .solvers import StepBudget, adaptive, rk4
from .troughs import Depths

__all__ = ["Depths", "Field", "Lookout", "StepBudget", "adaptive", "drift", "jacobian", "rk4"]
