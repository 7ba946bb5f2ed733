"""The functions of a formula on values and intervals, as `model.formulas` has them on arrays."""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from ....model.formulas import ROUNDING
from .ir import Value

Interval = tuple[Value, Value]
LARGEST = 2.0**71  # of a total rate
LIBRARY = ("exp", "log", "sin", "cos", "tanh")


def divide(top: Any, bottom: Any) -> Any:
    return top.equals(0.0).choose(0.0, top / bottom)


def least(a: Any, b: Any) -> Any:
    return ((b < a) | b.differs(b)).choose(b, a)


def most(a: Any, b: Any) -> Any:
    return ((b > a) | b.differs(b)).choose(b, a)


def positive_part(value: Any) -> Any:
    return (value > 0.0).choose(value, 0.0)


def _remainder(a: Any, b: Any) -> Any:
    """With the sign of the divisor."""
    rest = a % b
    return (rest.differs(0.0) & ((rest < 0.0) ^ (b < 0.0))).choose(rest + b, rest)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": divide,
    "^": lambda base, power: base.library("pow", power),
    "neg": operator.neg,
    "abs": lambda a: a.builtin("fabs"),
    "sqrt": lambda a: a.builtin("sqrt"),
    "floor": lambda a: a.builtin("floor"),
    "min": least,
    "max": most,
    "mod": _remainder,
    "step": lambda a: (a >= 0.0).choose(1.0, (a < 0.0).choose(0.0, a)),
    **{name: partial(Value.library, name=name) for name in LIBRARY},
    # Only channels hold the next three. Nobody leaves an empty source, and a factor such as
    # 1 - 0.9 - 0.1 is 0. An invalid weight makes the total rate too large, once the flow can fire.
    "guard": lambda source, rate: (source > 0.0).choose(rate, 0.0),
    "rounded": lambda a: ((a < 0.0) & (a >= -ROUNDING)).choose(0.0, a),
    "weight": lambda a: ((a >= 0.0) & (a < 1e200)).choose(a, 1e200),
}


def enclose(name: str, a: Interval, b: Interval) -> Interval:
    """Sure bounds of a function of one or two intervals; infinite or nan where it may be."""
    function = FUNCTIONS[name]
    if name in ("exp", "log", "sqrt", "tanh", "floor", "step"):
        return function(a[0]), function(a[1])
    if name in ("+", "min", "max"):
        return function(a[0], b[0]), function(a[1], b[1])
    if name == "guard":
        return function(a[0], b[0]), function(a[0], b[1])
    if name == "-":
        return a[0] - b[1], a[1] - b[0]
    if name == "neg":
        return -a[1], -a[0]
    if name == "abs":
        return most(most(a[0], -a[1]), a[0].like(0.0)), most(-a[0], a[1])
    if name in ("sin", "cos"):
        shift = math.pi / 2 if name == "sin" else 0.0
        return _wave(a[0] - shift, a[1] - shift, function(a[0]), function(a[1]))
    if name == "mod":
        return _remainders(a, b)
    return _by_corners(name, a, b)


def _by_corners(name: str, a: Interval, b: Interval) -> Interval:
    function = FUNCTIONS[name]
    corners = [function(x, y) for x in _ends(a) for y in _ends(b)]
    low, high = reduce(least, corners), reduce(most, corners)
    if name == "/" and b[0] is not b[1]:
        pole = (b[0] <= 0.0) & (b[1] >= 0.0) & (a[0].differs(0.0) | a[1].differs(0.0))
        return pole.choose(-math.inf, low), pole.choose(math.inf, high)
    if name == "^":
        crosses, at_zero = (a[0] < 0.0) & (a[1] >= 0.0), function(low.like(0.0), b[0])
        low = crosses.choose((b[0] < 0.0).choose(-math.inf, least(low, at_zero)), low)
        high = crosses.choose(most(high, at_zero), high)
        return ((a[0] < 0.0) & b[0].differs(b[1])).choose(math.nan, low), high
    return low, high


def _ends(interval: Interval) -> tuple[Value, ...]:
    return interval[:1] if interval[0] is interval[1] else interval


def _remainders(a: Interval, b: Interval) -> Interval:
    """It rises steadily between two multiples of a fixed divisor, and else may be anything."""
    first, last, zero = _remainder(a[0], b[0]), _remainder(a[1], b[0]), a[0].like(0.0)
    steady = b[0].equals(b[1]) & (first <= last) & (a[1] - a[0] < 0.5 * b[0].builtin("fabs"))
    return steady.choose(first, least(b[0], zero)), steady.choose(last, most(b[1], zero))


def _wave(start: Value, end: Value, first: Value, last: Value) -> Interval:
    """Bounds of the cosine between two phases, given its values there."""
    turns = start / (2 * math.pi), end / (2 * math.pi)
    crest, trough = ((turns[1] - at).builtin("floor") >= turns[0] - at for at in (0.0, 0.5))
    return trough.choose(-1.0, least(first, last)), crest.choose(1.0, most(first, last))
