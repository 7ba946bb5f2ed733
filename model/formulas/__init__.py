"""Rates as expression trees: parsing, calculus, evaluation and bounds.

Read expression.py first.
"""

from . import calculus
from .calculus import contributions, derivative, on_counts, vanishes, without_factor
from .evaluation import ROUNDING, SourceWriter, define, evaluate
from .expression import (
    ONE,
    TIME,
    ZERO,
    Call,
    Constant,
    Count,
    Expr,
    Name,
    Number,
    Time,
    contains,
    hoist,
    leaves,
    substitute,
)
from .intervals import Interval, enclose
from .overflow import without_overflow
from .parser import IDENTIFIER, Arrow, parse_arrow, parse_expression
from .typography import name_speller

__all__ = [
    "IDENTIFIER",
    "ONE",
    "ROUNDING",
    "TIME",
    "ZERO",
    "Arrow",
    "Call",
    "Constant",
    "Count",
    "Expr",
    "Interval",
    "Name",
    "Number",
    "SourceWriter",
    "Time",
    "calculus",
    "contains",
    "contributions",
    "define",
    "derivative",
    "enclose",
    "evaluate",
    "hoist",
    "leaves",
    "name_speller",
    "on_counts",
    "parse_arrow",
    "parse_expression",
    "substitute",
    "vanishes",
    "without_factor",
    "without_overflow",
]
