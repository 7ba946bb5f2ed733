"""SBML's mathematics as expression trees, and those as formulas. Read mathml.py first."""

from .logic import COMPARISONS, as_number, comparisons, without_not
from .mathml import MathReader
from .spelling import Speller, plain_number
from .terms import Term, bounded, cancelled, factors_of, names_in, product, spread, terms_of, total

__all__ = [
    "COMPARISONS",
    "MathReader",
    "Speller",
    "Term",
    "as_number",
    "bounded",
    "cancelled",
    "comparisons",
    "factors_of",
    "names_in",
    "plain_number",
    "product",
    "spread",
    "terms_of",
    "total",
    "without_not",
]
