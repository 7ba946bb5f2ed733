"""Interval arithmetic on arrays: sure bounds of an expression while its leaves vary."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .evaluation import ARRAY_FUNCTIONS, visit_quietly
from .expression import Call, Expr, Number

Interval = tuple[Any, Any]


def enclose(expr: Expr, range_of: Callable[[Any], Interval]) -> Interval:
    """Return (low, high). A bound is infinite or nan where the expression may be."""

    def visit(node: Expr) -> Interval:
        if isinstance(node, Call):
            parts = [visit(argument) for argument in node.arguments]
            return _apply(node.function, parts[0], parts[-1])
        return (node.value, node.value) if isinstance(node, Number) else range_of(node)

    return visit_quietly(expr, visit)


def _apply(name: str, a: Interval, b: Interval) -> Interval:
    function = ARRAY_FUNCTIONS[name]
    if name in ("exp", "log", "sqrt", "tanh", "floor", "step"):
        return function(a[0]), function(a[1])
    if name in ("+", "min", "max"):
        return function(a[0], b[0]), function(a[1], b[1])
    if name == "-":
        return a[0] - b[1], a[1] - b[0]
    if name == "neg":
        return -a[1], -a[0]
    if name == "abs":
        return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])
    if name in ("sin", "cos"):
        shift = np.pi / 2 if name == "sin" else 0.0
        return _wave(a[0] - shift, a[1] - shift, function(a[0]), function(a[1]))
    if name == "mod":
        return _remainder(a, b)
    corners = np.array(np.broadcast_arrays(*(function(x, y) for x in a for y in b)))
    low, high = corners.min(axis=0), corners.max(axis=0)
    if name == "/":
        pole = (b[0] <= 0) & (b[1] >= 0) & ((a[0] != 0) | (a[1] != 0))
        return np.where(pole, -np.inf, low), np.where(pole, np.inf, high)
    if name == "^":
        crosses = (a[0] < 0) & (a[1] >= 0)
        at_zero = np.power(0.0, b[0])
        low = np.where(crosses, np.where(b[0] < 0, -np.inf, np.minimum(low, at_zero)), low)
        high = np.where(crosses, np.maximum(high, at_zero), high)
        return np.where((a[0] < 0) & (b[0] != b[1]), np.nan, low), high
    return low, high


def _remainder(a: Interval, b: Interval) -> Interval:
    """It rises steadily between two multiples of a fixed divisor, and else may be anything."""
    steady = (b[0] == b[1]) & (np.floor_divide(a[0], b[0]) == np.floor_divide(a[1], b[0]))
    return (
        np.where(steady, np.mod(a[0], b[0]), np.minimum(b[0], 0.0)),
        np.where(steady, np.mod(a[1], b[0]), np.maximum(b[1], 0.0)),
    )


def _wave(start: Any, end: Any, first: Any, last: Any) -> Interval:
    """Bounds of the cosine between two phases, given its values there."""
    turns_start, turns_end = start / (2 * np.pi), end / (2 * np.pi)
    crest = np.floor(turns_end) >= np.ceil(turns_start)
    trough = np.floor(turns_end - 0.5) >= np.ceil(turns_start - 0.5)
    low, high = np.minimum(first, last), np.maximum(first, last)
    return np.where(trough, -1.0, low), np.where(crest, 1.0, high)
