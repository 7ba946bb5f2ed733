"""An upper bound on a rate that varies in time, for thinning."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from ...model.formulas import (
    Call,
    Constant,
    Count,
    Expr,
    Time,
    contains,
    enclose,
    hoist,
    without_overflow,
)
from .formulas import formula


class Ceiling:
    """Bounds a rate over a span of time, while the counts stay as they are.

    The parts that hold t but no count (signals) are bounded once for each span. Most rates are
    linear in each signal, and so are largest at a corner of those bounds.
    """

    def __init__(self, expr: Expr, source: int, parameters: int) -> None:
        self._signals: list[Expr] = []
        self._source = source

        def name(signal: Expr) -> Expr:
            self._signals.append(signal)
            return Constant(parameters + len(self._signals) - 1)

        expr = without_overflow(expr)
        self._expr = hoist(expr, _is_signal, name)
        linear = _is_multilinear(expr) and len(self._signals) <= 3
        self._at_corner = formula(self._expr, source) if linear else None
        self._ranges: list[tuple[float, float]] = []
        self._corners: list[list[float]] = []

    def cover(self, constants: list[float], start: float, end: float) -> None:
        self._ranges = [(value, value) for value in constants]

        def range_of(leaf: Expr) -> tuple[float, float]:
            return self._ranges[leaf.index] if isinstance(leaf, Constant) else (start, end)

        bounds = [enclose(signal, range_of) for signal in self._signals]
        signals = [(float(low), float(high)) for low, high in bounds]
        self._ranges += signals
        if self._at_corner:
            self._corners = [[*constants, *corner] for corner in product(*signals)]

    def __call__(self, counts: Sequence[float]) -> float:
        """The bound; infinite or nan if there is none."""
        if self._at_corner:
            values = [self._at_corner(counts, corner, 0.0) for corner in self._corners]
            return max(values) if math.isfinite(sum(values)) else math.nan
        if self._source >= 0 and not counts[self._source]:
            return 0.0

        def range_of(leaf: Any) -> tuple[float, float]:
            return (
                (counts[leaf.index],) * 2 if isinstance(leaf, Count) else self._ranges[leaf.index]
            )

        return float(enclose(self._expr, range_of)[1])


def _is_signal(expr: Expr) -> bool:
    return contains(expr, Time) and not contains(expr, Count)


def _is_multilinear(expr: Expr) -> bool:
    if not isinstance(expr, Call) or _is_signal(expr) or not contains(expr, Time):
        return True
    if expr.function == "/":
        return _is_multilinear(expr.arguments[0]) and not contains(expr.arguments[1], Time)
    return expr.function in ("+", "-", "*", "neg") and all(map(_is_multilinear, expr.arguments))
