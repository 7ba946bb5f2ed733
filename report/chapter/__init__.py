"""An analysis as a chapter of a thesis, and as sections of its page. Read document.py first."""

from .document import Block, Pen
from .equilibria import equilibrium_formulas
from .html import equation_html, html_of
from .lyapunov import global_stability_section, global_stability_sentence
from .model import equations_section, r0_formulas
from .outline import chapter_tex
from .sensitivity import index_formulas
from .stability import stability_formulas

__all__ = [
    "Block",
    "Pen",
    "chapter_tex",
    "equation_html",
    "equations_section",
    "equilibrium_formulas",
    "global_stability_section",
    "global_stability_sentence",
    "html_of",
    "index_formulas",
    "r0_formulas",
    "stability_formulas",
]
