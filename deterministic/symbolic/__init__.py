"""The equations, R0 and the equilibria as formulas, by sympy. Read translation.py first."""

from .closed_form import ClosedForm, closed_form_r0
from .conventions import typesetter
from .equations import Formulas, formulas
from .translation import as_typed
from .typesetting import TRANSPOSED, Line, Numeral, Ordered, Typesetter, bold, latex_text

__all__ = [
    "TRANSPOSED",
    "ClosedForm",
    "Formulas",
    "Line",
    "Numeral",
    "Ordered",
    "Typesetter",
    "as_typed",
    "bold",
    "closed_form_r0",
    "formulas",
    "latex_text",
    "typesetter",
]
