"""What the names in equations stand for, and what follows for a formula's terms and its sign."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from ...basics import Floats
from ...formulas import Call, Expr, Mixing, Name, Number, evaluate, leaves, substitute, vanishes
from .terms import PRIME, Factor, Term

_PROBES = 24
_HIGHEST_POWER = 30
_PLAIN_NUMBERS = 1e-60, 1e60  # others stay factors, so that their products cannot overflow


class Vocabulary:
    """`bodies` are the formulas behind definitions and derived parameters. No other parameter has
    a value here. `has_total` says whether `N` is the sum of the compartments."""

    def __init__(
        self, compartments: Sequence[str], bodies: Mapping[str, Expr], *, has_total: bool
    ) -> None:
        self.compartments = tuple(compartments)
        self._bodies, self._has_total = bodies, has_total
        self.mark, self.reads = cache(self._mark), cache(self._reads)
        self.parts, self._probe = cache(self._parts), cache(self._probe_of)

    def body(self, expr: Expr) -> Expr:
        """What a name stands for; any other formula stands for itself."""
        while isinstance(expr, Name) and expr.place is None and expr.name in self._bodies:
            expr = self._bodies[expr.name]
        return expr

    def written_out(self, expr: Expr) -> Expr:
        def replace(leaf: Expr) -> Expr:
            return leaf if (body := self.body(leaf)) is leaf else self.written_out(body)

        return substitute(expr, replace)

    def term(self, expr: Expr) -> Term:
        """Take a product apart. Sums and names stay whole."""
        if isinstance(expr, Number) and _is_plain(expr.value):
            return Term(Fraction(repr(expr.value)))
        if isinstance(expr, Call) and (term := self._product(expr)):
            return term
        return Term.of(Factor(self.mark(expr), expr, self.reads(expr)))

    def is_difference(self, factor: Factor) -> bool:
        return len({part.number > 0 for part in self.parts(factor.expr)}) == 2

    def is_complement(self, factor: Factor) -> bool:
        """Whether it is a number less something, as `1 - p` is."""
        plus = [part for part in self.parts(factor.expr) if part.number > 0]
        return self.is_difference(factor) and len(plus) == 1 and not plus[0].powers

    def swings(self, term: Term) -> bool:
        """Whether a function in it takes both signs, as a cosine does."""
        return any(power % 2 and self._swings(f.expr) for f, power in term.powers.items())

    def stops_without(self, term: Term, empty: Collection[str]) -> bool:
        """Whether it is 0 while these compartments are empty."""
        if any(f.compartment in empty and power > 0 for f, power in term.powers.items()):
            return True
        if term.drivers.isdisjoint(empty):
            return False
        expr = self.written_out(term.expr)
        if vanishes(expr, {Name(name) for name in empty}):
            return True
        # Only numbers show that max(0, I - K) vanishes with I.
        return not self.values(expr, empty).any()

    def values(self, expr: Expr, empty: Collection[str] = ()) -> Floats:
        """At arbitrary positive values of its names, which are the same in every formula."""

        def value_of(leaf: Expr) -> Any:
            if (body := self.body(leaf)) is not leaf:
                return evaluate(body, value_of)
            if self._is_total(leaf):
                return sum(value_of(Name(name)) for name in self.compartments)
            is_empty = isinstance(leaf, Name) and leaf.place is None and leaf.name in empty
            return 0.0 if is_empty else self._probe(self.mark(leaf))

        return np.asarray(evaluate(expr, value_of) + np.zeros(_PROBES))

    @staticmethod
    def _probe_of(mark: int) -> Floats:
        """Half lie in the range of shares, and half range widely, to pass thresholds."""
        even = np.random.default_rng(mark).random((2, _PROBES // 2))
        return np.concatenate([0.05 + 0.9 * even[0], 10 ** (7 * even[1] - 2)])

    def _is_total(self, expr: Expr) -> bool:
        return self._has_total and expr == Name("N")

    def _parts(self, expr: Expr) -> list[Term]:
        """The signed terms of a sum, or of the sum that a name stands for."""
        terms = (
            self.term(part) if sign > 0 else -self.term(part)
            for sign, part in _summands(self.body(expr), 1)
        )
        return [term for term in terms if term.number]

    def _product(self, expr: Call) -> Term | None:
        if expr.function in ("+", "-"):
            parts = self.parts(expr)
            if not any(part.powers for part in parts):
                return Term(sum((part.number for part in parts), Fraction(0)))
            return parts[0] if len(parts) == 1 else None
        if expr.function == "neg":
            return -self.term(expr.arguments[0])
        if expr.function not in ("*", "/", "^"):
            return None
        left, right = map(self.term, expr.arguments)
        if expr.function == "*":
            return left * right
        if expr.function == "/":
            return left / right if right.number else None
        is_whole = not right.powers and right.number.denominator == 1
        is_simple = left.number == 1 or (left.number and isinstance(expr.arguments[0], Number))
        if is_whole and is_simple and 0 < abs(right.number) <= _HIGHEST_POWER:
            return left ** int(right.number)
        return None

    def _swings(self, expr: Expr) -> bool:
        call = self.body(expr)
        if not isinstance(call, Call) or call.function not in ("sin", "cos", "log", "tanh"):
            return False
        parts = self.parts(call.arguments[0])
        is_positive = all(part.number > 0 and not self.swings(part) for part in parts)
        if call.function == "log":
            return not (is_positive and any(p.number >= 1 and not p.powers for p in parts))
        inner = (factor for part in parts for factor in part.powers)
        return call.function != "tanh" or not is_positive or any(map(self.is_difference, inner))

    def _reads(self, expr: Expr) -> frozenset[str]:
        found: set[str] = set()
        for leaf in leaves(expr):
            if isinstance(leaf, Mixing):
                found |= self.reads(leaf.argument)
            elif isinstance(leaf, Name) and leaf.name in self._bodies:
                found |= self.reads(self._bodies[leaf.name])
            elif isinstance(leaf, Name) and leaf.name in self.compartments:
                found.add(leaf.name)
            elif isinstance(leaf, Name) and self._is_total(Name(leaf.name)):
                found.update(self.compartments)
        return frozenset(found)

    def _mark(self, expr: Expr) -> int:
        if (body := self.body(expr)) is not expr:
            return self.mark(body)
        if self._is_total(expr):
            return sum(self.mark(Name(name)) for name in self.compartments) % PRIME
        if isinstance(expr, Number) and _is_plain(expr.value):
            return self.term(expr).mark
        if isinstance(expr, Mixing):
            return _arbitrary(expr.layer, self.mark(expr.argument))
        if not isinstance(expr, Call):
            return _arbitrary(expr)
        if term := self._product(expr):
            return term.mark
        a, b = self.mark(expr.arguments[0]), self.mark(expr.arguments[-1])
        if expr.function in ("+", "-"):
            return (a + b if expr.function == "+" else a - b) % PRIME
        if expr.function in ("min", "max"):  # so that min(x, K) + max(0, x - K) is x
            gap = _arbitrary("abs", (a - b) ** 2 % PRIME) * (1 if expr.function == "max" else -1)
            return (a + b + gap) * pow(2, -1, PRIME) % PRIME
        return _arbitrary(expr.function, a, b)


def _arbitrary(*identity: object) -> int:
    return int.from_bytes(hashlib.sha256(repr(identity).encode()).digest()) % PRIME


def _is_plain(value: float) -> bool:
    return value == 0 or _PLAIN_NUMBERS[0] < abs(value) < _PLAIN_NUMBERS[1]


def _summands(expr: Expr, sign: int) -> Iterator[tuple[int, Expr]]:
    if isinstance(expr, Call) and expr.function in ("+", "-", "neg"):
        if expr.function != "neg":
            yield from _summands(expr.arguments[0], sign)
        yield from _summands(expr.arguments[-1], sign if expr.function == "+" else -sign)
    else:
        yield sign, expr
