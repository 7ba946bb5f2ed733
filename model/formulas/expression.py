"""Expression trees.

The parser gives trees over `Name`. Expansion replaces each name with a `Count`, a `Constant` or
`Time`, so that no text from a user reaches an engine. Arithmetic on nodes builds new trees, and
drops sums with 0 and products with 1.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass


class Expr:
    __slots__ = ()

    def __add__(self, other: Expr) -> Expr:
        if self == ZERO:
            return other
        return self if other == ZERO else Call("+", (self, other))

    def __sub__(self, other: Expr) -> Expr:
        if self == ZERO:
            return -other
        return self if other == ZERO else Call("-", (self, other))

    def __mul__(self, other: Expr) -> Expr:
        if isinstance(self, Number) and self.value in (0, 1):
            return other if self.value else ZERO
        if isinstance(other, Number) and other.value in (0, 1):
            return self if other.value else ZERO
        return Call("*", (self, other))

    def __truediv__(self, other: Expr) -> Expr:
        return self if self == ZERO or other == ONE else Call("/", (self, other))

    def __pow__(self, other: Expr) -> Expr:
        return self if other == ONE else Call("^", (self, other))

    def __neg__(self) -> Expr:
        return ZERO if self == ZERO else Call("neg", (self,))


@dataclass(frozen=True, slots=True)
class Number(Expr):
    value: float


@dataclass(frozen=True, slots=True)
class Name(Expr):
    """A name as the user wrote it. `east.I` has the place `east`, and `east.old.I` a group too.

    Only expansion knows the groups, so `old.I` has the "place" `old` until then.
    """

    name: str
    place: str | None = None
    group: str | None = None

    def __str__(self) -> str:
        return ".".join(part for part in (self.place, self.group, self.name) if part is not None)


@dataclass(frozen=True, slots=True)
class Count(Expr):
    """A number of people: one bin of the state, or a total of bins."""

    index: int


@dataclass(frozen=True, slots=True)
class Constant(Expr):
    """An entry of the parameter table."""

    index: int


@dataclass(frozen=True, slots=True)
class Time(Expr):
    pass


@dataclass(frozen=True, slots=True)
class Call(Expr):
    """An operator or a function, applied to one or two arguments."""

    function: str
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Mixing(Expr):
    """A sum over the groups, as `contacts(I / N)`. It is a leaf until expansion writes it out."""

    layer: str
    argument: Expr


ZERO = Number(0.0)
ONE = Number(1.0)
TIME = Time()


def leaves(expr: Expr) -> Iterator[Expr]:
    """Yield the leaves from left to right."""
    pending = [expr]
    while pending:
        node = pending.pop()
        if isinstance(node, Call):
            pending.extend(reversed(node.arguments))
        else:
            yield node


def substitute(expr: Expr, replace: Callable[[Expr], Expr]) -> Expr:
    """Return the tree with every leaf passed through `replace`."""
    if isinstance(expr, Call):
        return Call(expr.function, tuple([substitute(part, replace) for part in expr.arguments]))
    return replace(expr)


def contains(expr: Expr, kind: type[Expr]) -> bool:
    return any(isinstance(leaf, kind) for leaf in leaves(expr))


def depth(expr: Expr) -> int:
    return 1 + max(map(depth, expr.arguments)) if isinstance(expr, Call) else 0


def hoist(expr: Expr, chosen: Callable[[Expr], bool], name: Callable[[Expr], Expr]) -> Expr:
    """Replace each largest part for which `chosen` holds with the leaf that `name` gives it."""
    if chosen(expr):
        return name(expr)
    if isinstance(expr, Call):
        return Call(expr.function, tuple(hoist(part, chosen, name) for part in expr.arguments))
    return expr
