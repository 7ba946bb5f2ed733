"""Write a tree as the text that the parser reads."""

import math
import re

from .expression import Call, Expr, Mixing, Name, Number
from .parser import IDENTIFIER

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_LEVELS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "neg": _SIGNED, "^": _POWER}


def write_expression(expr: Expr) -> str:
    """The leaves must be names, numbers and sums over groups. Brackets stand only where needed."""
    if isinstance(expr, Number):
        return _number(expr.value)
    if isinstance(expr, Name):
        owners = (_owner(owner) for owner in (expr.place, expr.group) if owner is not None)
        return ".".join([*owners, expr.name])
    if isinstance(expr, Mixing):
        return f"{expr.layer}({write_expression(expr.argument)})"
    if not isinstance(expr, Call):
        raise TypeError(f"{expr} has no name to write")
    if expr.function not in _LEVELS:
        return f"{expr.function}({', '.join(map(write_expression, expr.arguments))})"
    level, left, right = _LEVELS[expr.function], expr.arguments[0], expr.arguments[-1]
    if expr.function == "neg":
        return f"-{_operand(left, _POWER)}"
    if expr.function == "^":
        return f"{_operand(left, _ATOM)}^{_operand(right, _ATOM)}"
    regroups = expr.function == "+" or (expr.function == "*" and not _divides(right))
    return f"{_operand(left, level)} {expr.function} {_operand(right, level + (not regroups))}"


def _operand(expr: Expr, least: int) -> str:
    level = _LEVELS.get(expr.function, _ATOM) if isinstance(expr, Call) else _ATOM
    if isinstance(expr, Number) and expr.value < 0:
        level = _SIGNED
    text = write_expression(expr)
    return text if level >= least else f"({text})"


def _divides(expr: Expr) -> bool:
    """0 / 0 is 0, so a quotient cannot be regrouped freely."""
    if not isinstance(expr, Call):
        return False
    return expr.function == "/" or (expr.function == "*" and any(map(_divides, expr.arguments)))


def _number(value: float) -> str:
    if math.isinf(value):
        return "1e999" if value > 0 else "-1e999"
    return re.sub(r"e\+?(-?)0*", r"e\1", repr(value + 0.0).removesuffix(".0"))


def _owner(name: str) -> str:
    if re.fullmatch(IDENTIFIER, name):
        return name
    return f'"{name}"' if "'" in name else f"'{name}'"
