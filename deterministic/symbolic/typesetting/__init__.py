"""Formulas as a textbook prints them, in LaTeX and MathML. Read typesetter.py first."""

from .characters import latex_text
from .layout import TRANSPOSED, Numeral, Ordered, bold
from .typesetter import Line, Typesetter

__all__ = ["TRANSPOSED", "Line", "Numeral", "Ordered", "Typesetter", "bold", "latex_text"]
