"""Optimal control: parameters become the functions of time that make a cost least.

Read optimum.py first. posing/ turns the request into formulas, and solving/ finds the policy.
"""

from typing import TYPE_CHECKING

from ...model.basics import lazy_exports

if TYPE_CHECKING:
    from .conditions import Conditions
    from .optimum import OptimalControl, control
    from .runs import PolicyRuns, prevalence_of
    from .strategies import Strategy
else:
    __getattr__ = lazy_exports(__name__)

__all__ = ["Conditions", "OptimalControl", "PolicyRuns", "Strategy", "control", "prevalence_of"]
