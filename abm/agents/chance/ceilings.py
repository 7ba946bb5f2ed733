"""Bounds on a rate, while its counts and its coefficients stay within their ranges."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from ....model.formulas import (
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
from .formulas import Formula, Template

_RISING = ("+", "*", "min", "max", "sqrt", "tanh")  # with each argument, and never steeply
_MOST_SIGNALS = 3  # whose corners are worth trying one by one


class Shape:
    """A law's rate, as a function of `width` counts and of its coefficients.

    A **coefficient** is a largest part that holds no count. If it holds t, it is a **signal**.
    """

    def __init__(self, rate: Expr, width: int, *, guarded: bool) -> None:
        self.coefficients: list[Expr] = []
        self._width, self._guarded = width, guarded

        def name(coefficient: Expr) -> Expr:
            self.coefficients.append(coefficient)
            return Constant(len(self.coefficients) - 1)

        rate = without_overflow(rate)
        self._expr = hoist(rate, lambda part: not contains(part, Count), name)
        self._signals = [contains(part, Time) for part in self.coefficients]
        self._ceiling = None
        if _is_monotone(self._expr):
            self._ceiling = Template(self._extreme(self._expr, high=True), guarded=guarded)
        self._at_corner = None
        if 0 < sum(self._signals) <= _MOST_SIGNALS and _is_multilinear(rate):
            self._at_corner = Template(self._expr, guarded=guarded).bind(
                range(width), range(len(self.coefficients))
            )

    def ceiling(self, positions: Sequence[int]) -> Formula | None:
        """A function of the census's highs and lows, if the rate's form allows one.

        `positions` are those of the counts, and then of the coefficients. None may be negative.
        """
        return self._ceiling.bind(positions, positions) if self._ceiling else None

    def bounds(
        self, counts: Sequence[float], ranges: Sequence[tuple[float, float]]
    ) -> tuple[float, float]:
        """The least and the most of any rate at fixed counts; infinite or nan if there are none."""
        if self._guarded and not counts[0]:
            return 0.0, 0.0
        if self._at_corner:
            ends = (r if varies else r[:1] for r, varies in zip(ranges, self._signals, strict=True))
            values = [self._at_corner(counts, corner, 0.0) for corner in product(*ends)]
            return (min(values), max(values)) if math.isfinite(sum(values)) else (math.nan,) * 2

        def range_of(leaf: Any) -> tuple[float, float]:
            return (counts[leaf.index],) * 2 if isinstance(leaf, Count) else ranges[leaf.index]

        low, high = enclose(self._expr, range_of)
        return float(low), float(high)

    def _extreme(self, expr: Any, *, high: bool) -> Expr:
        """The most or the least of `expr`. In it a `Count` reads a high, and a `Constant` a low."""
        if not isinstance(expr, Call):
            column = expr.index + self._width * isinstance(expr, Constant)
            return Count(column) if high else Constant(column)
        sides = (high, high != (expr.function == "/"))
        pairs = zip(expr.arguments, sides, strict=False)
        return Call(expr.function, tuple(self._extreme(part, high=side) for part, side in pairs))


def _is_monotone(expr: Expr) -> bool:
    if not isinstance(expr, Call):
        return True
    return expr.function in (*_RISING, "/") and all(map(_is_monotone, expr.arguments))


def _is_multilinear(expr: Expr) -> bool:
    """Whether it is linear in each signal, and so has its extremes at corners of their ranges."""
    if not (isinstance(expr, Call) and contains(expr, Time) and contains(expr, Count)):
        return True
    if expr.function == "/":
        return _is_multilinear(expr.arguments[0]) and not contains(expr.arguments[1], Time)
    return expr.function in ("+", "-", "*", "neg") and all(map(_is_multilinear, expr.arguments))
