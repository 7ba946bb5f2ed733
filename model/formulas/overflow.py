"""Rewrite quotients and logarithms of exponentials, so that their parts do not overflow.

The smooth step exp(x) / (1 + exp(x)) is inf / inf from x = 710 on, though its value is 1. Here each
part is held as factor * exp(power), and the powers cancel before any exponential is taken.
"""

from functools import lru_cache
from typing import NamedTuple

from .expression import ONE, ZERO, Call, Count, Expr, Time, contains


class _Scaled(NamedTuple):
    factor: Expr
    power: Expr


@lru_cache(maxsize=1024)
def without_overflow(expr: Expr) -> Expr:
    """An expression of the same value; unchanged if it holds no such quotient or logarithm."""
    if not isinstance(expr, Call):
        return expr
    if expr.function == "/" and all(_scaled(part).power != ZERO for part in expr.arguments):
        factor, power = _scaled(expr)
        return factor * _exp(power)
    if expr.function == "log" and (inner := _scaled(expr.arguments[0])).power != ZERO:
        return inner.power + Call("log", (inner.factor,))
    return Call(expr.function, tuple(map(without_overflow, expr.arguments)))


@lru_cache(maxsize=1024)
def _scaled(expr: Expr) -> _Scaled:
    if not isinstance(expr, Call):
        return _Scaled(expr, ZERO)
    name, last = expr.function, expr.arguments[-1]
    if name == "exp":
        return _Scaled(ONE, without_overflow(last))
    a, b = _scaled(expr.arguments[0]), _scaled(last)
    if name == "neg":
        return _Scaled(-a.factor, a.power)
    if name in ("*", "chain"):
        return _Scaled(Call(name, (a.factor, b.factor)), a.power + b.power)
    if name == "/":
        return _Scaled(a.factor / b.factor, _minus(a.power, b.power))
    if name == "^" and not (contains(last, Count) or contains(last, Time)):
        return _Scaled(a.factor**last, a.power * last)
    if name not in ("+", "-"):
        return _Scaled(without_overflow(expr), ZERO)
    if a.power == b.power:
        return _Scaled(Call(name, (a.factor, b.factor)), a.power)
    larger = Call("max", (a.power, b.power))
    terms = tuple(term.factor * _exp(_minus(term.power, larger)) for term in (a, b))
    return _Scaled(Call(name, terms), larger)


def _minus(left: Expr, right: Expr) -> Expr:
    """x - max(x, 0) is written min(0, x), whose bounds are tight however far x ranges."""
    if left == right:
        return ZERO
    if isinstance(right, Call) and right.function == "max":
        return Call("min", tuple(_minus(left, part) for part in right.arguments))
    return left - right


def _exp(power: Expr) -> Expr:
    return ONE if power == ZERO else Call("exp", (power,))
