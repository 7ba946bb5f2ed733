"""Evaluate expressions on arrays, or write them as source code for single numbers.

Both follow one rule: 0 divided by anything is 0, so an empty place has no infection.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from .expression import Call, Expr, Number
from .overflow import without_overflow

_Value = TypeVar("_Value")

ROUNDING = 1e-12
"""A rate this little below zero, in model units, is a rounding error and counts as 0."""


def _divide(top: Any, bottom: Any) -> Any:
    return np.where(top == 0, 0.0, np.divide(top, bottom))


def _multiply_by_zero(left: Any, right: Any) -> Any:
    return np.where((left == 0) | (right == 0), 0.0, left * right)


ARRAY_FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": _divide,
    "^": np.power,
    "neg": np.negative,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "expm1": np.expm1,
    "log1p": np.log1p,
    "tanh": np.tanh,
    "floor": np.floor,
    "mod": np.mod,
    "step": lambda value: np.heaviside(value, 1.0),
    # Only derivatives hold the next two.
    "chain": _multiply_by_zero,
    "where": lambda test, negative, otherwise: np.where(test < 0, negative, otherwise),
}

_SOURCE = {
    "+": "{0} + {1}",
    "-": "{0} - {1}",
    "*": "{0} * {1}",
    "/": "{0} / {1} if {0} != 0.0 else 0.0",
    "^": "math.pow({0}, {1})",
    "neg": "-{0}",
    "abs": "abs({0})",
    "exp": "math.inf if {0} > 709.78 else math.exp({0})",  # Python's own would raise an error
    "min": "{1} if {1} < {0} or {1} != {1} else {0}",
    "max": "{1} if {1} > {0} or {1} != {1} else {0}",
    "floor": "{0} // 1.0",
    "mod": "{0} % {1}",
    "step": "1.0 if {0} >= 0.0 else 0.0 if {0} < 0.0 else {0}",
} | {
    name: f"math.{name}({{0}})" for name in ("log", "sqrt", "sin", "cos", "tanh", "expm1", "log1p")
}


def evaluate(expr: Expr, value_of: Callable[[Any], Any]) -> Any:
    """Evaluate on numbers or arrays. Faults give inf or nan, for the caller to report."""

    def visit(node: Expr) -> Any:
        if isinstance(node, Call):
            node = keeping_digits(node) if node.function in ("-", "log") else node
            return ARRAY_FUNCTIONS[node.function](*map(visit, node.arguments))
        return node.value if isinstance(node, Number) else value_of(node)

    return visit_quietly(expr, visit)


def keeping_digits(call: Call) -> Call:
    """1 - exp(-I) and log(1 + I) in forms that keep their digits where I is tiny."""
    match call:
        case Call("-", (Number(1.0), Call("exp", power))):
            return Call("neg", (Call("expm1", power),))
        case Call("log", (Call("+", (Number(1.0), small) | (small, Number(1.0))),)):
            return Call("log1p", (small,))
        case Call("log", (Call("-", (Number(1.0), small)),)):
            return Call("log1p", (Call("neg", (small,)),))
    return call


def visit_quietly(expr: Expr, visit: Callable[[Expr], _Value]) -> _Value:
    """Compute without warnings. If a part overflows, try the form in which it may not."""
    try:
        with np.errstate(all="ignore", over="raise"):
            return visit(expr)
    except FloatingPointError:
        with np.errstate(all="ignore"):
            return visit(without_overflow(expr))


class SourceWriter:
    """Writes expressions as Python statements, each shared part once.

    The source holds only generated identifiers, and needs `math` in its namespace.
    """

    def __init__(self, name_of: Callable[[Any], str]) -> None:
        self.statements: list[str] = []
        self._name_of = name_of
        self._written: dict[str, str] = {}

    def write(self, expr: Expr) -> str:
        """Add the statements that compute `expr`, and return the source of its value."""
        if isinstance(expr, Number):
            return f"({expr.value!r})" if math.isfinite(expr.value) else "math.inf"
        if not isinstance(expr, Call):
            return self._name_of(expr)
        source = _SOURCE[expr.function].format(*map(self.write, expr.arguments))
        if source not in self._written:
            self._written[source] = f"v{len(self._written)}"
            self.statements.append(f"{self._written[source]} = {source}")
        return self._written[source]


def define(source: str, name: str, **namespace: Any) -> Callable[..., Any]:
    """Return the function `name` that generated `source` defines."""
    namespace["math"] = math
    exec(compile(source, "<epipath>", "exec"), namespace)
    function: Callable[..., Any] = namespace[name]
    return function
