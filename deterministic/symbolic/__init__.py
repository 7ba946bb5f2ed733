"""The equations, R0 and the equilibria as formulas, by sympy. Read translation.py first."""

from .closed_form import ClosedForm, closed_form_r0
from .contacts import contact_entries
from .conventions import typesetter
from .definitions import Namer
from .equations import Formulas, formulas
from .translation import Symbolic, as_typed, require_small
from .typesetting import TRANSPOSED, Line, Numeral, Ordered, Typesetter, bold, latex_text

__all__ = [
    "TRANSPOSED",
    "ClosedForm",
    "Formulas",
    "Line",
    "Namer",
    "Numeral",
    "Ordered",
    "Symbolic",
    "Typesetter",
    "as_typed",
    "bold",
    "closed_form_r0",
    "contact_entries",
    "formulas",
    "latex_text",
    "require_small",
    "typesetter",
]
