"""Whether the disease-free point attracts every solution. Read verdict.py first."""

from .lyapunov import Lyapunov
from .signs import Bound
from .verdict import GlobalStability, Hypothesis, global_stability

__all__ = ["Bound", "GlobalStability", "Hypothesis", "Lyapunov", "global_stability"]
