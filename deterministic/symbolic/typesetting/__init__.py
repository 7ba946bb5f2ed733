"""Formulas as a textbook prints them, in LaTeX and MathML. Read typesetter.py first."""

from ....model.basics import latex_text, printable
from .layout import TRANSPOSED, Index, Numeral, Ordered, bold
from .typesetter import Line, Typesetter

__all__ = [
    "TRANSPOSED",
    "Index",
    "Line",
    "Numeral",
    "Ordered",
    "Typesetter",
    "bold",
    "latex_text",
    "printable",
]
