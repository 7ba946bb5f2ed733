"""Rates as expression trees: parsing, calculus, evaluation and bounds.

Read expression.py first.
"""

from . import calculus
from .calculus import contributions, derivative, jumps, on_counts, vanishes, without_factor
from .conditions import parse_condition
from .evaluation import ROUNDING, SourceWriter, define, evaluate, keeping_digits
from .expression import (
    ONE,
    TIME,
    ZERO,
    Call,
    Constant,
    Count,
    Expr,
    Mixing,
    Name,
    Number,
    Time,
    contains,
    depth,
    hoist,
    leaves,
    substitute,
)
from .intervals import Interval, enclose
from .overflow import without_overflow
from .parser import FUNCTIONS, IDENTIFIER, Arrow, parse_arrow, parse_expression
from .typography import name_speller
from .writing import write_expression

__all__ = [
    "FUNCTIONS",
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
    "Mixing",
    "Name",
    "Number",
    "SourceWriter",
    "Time",
    "calculus",
    "contains",
    "contributions",
    "define",
    "depth",
    "derivative",
    "enclose",
    "evaluate",
    "hoist",
    "jumps",
    "keeping_digits",
    "leaves",
    "name_speller",
    "on_counts",
    "parse_arrow",
    "parse_condition",
    "parse_expression",
    "substitute",
    "vanishes",
    "without_factor",
    "without_overflow",
    "write_expression",
]
