"""The equations and R0 as formulas, by sympy. Read translation.py first."""

from .closed_form import ClosedForm, closed_form_r0
from .equations import Formulas, formulas

__all__ = ["ClosedForm", "Formulas", "closed_form_r0", "formulas"]
