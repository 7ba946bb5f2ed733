"""The parameter table: what each name means in each place and epoch.

A place shares its parent's entry unless it overrides the name or something that the name is
derived from. Values are data, so a change or a sweep never alters the form of a rate.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ..basics import Floats, Key, ScenarioError, limits, unknown
from ..chain import Parameter
from ..formulas import (
    TIME,
    ZERO,
    Constant,
    Expr,
    Name,
    Number,
    Time,
    contains,
    evaluate,
    leaves,
    parse_expression,
    substitute,
)

Meaning = Literal["parameter", "rate", "count", "probability", "duration"]
_RANGES: dict[Meaning, tuple[float, float, str]] = {
    "parameter": (-math.inf, math.inf, "a parameter must be a number"),
    "rate": (0, 1e300, "a rate must be finite and not negative"),
    "count": (0, 1e300, "a count must be finite and not negative"),
    "probability": (0, 1, "a probability must lie between 0 and 1"),
    "duration": (1e-300, math.inf, "a duration must be above 0"),
}


class Definition(NamedTuple):
    """What a parameter is from the epoch `first` on, and where the file says so."""

    first: int
    expr: Expr
    key: Key


@dataclass(eq=False)
class Scope:
    """The parameters that the whole scenario, a region or a lane defines."""

    label: str
    parent: "Scope | None" = None
    definitions: dict[str, list[Definition]] = field(default_factory=dict)

    def define(self, values: Mapping[str, float | str], key: Key, epoch: int = 0) -> None:
        for name, value in values.items():
            expr = parse_expression(value, (*key, name))
            self.definitions.setdefault(name, []).append(Definition(epoch, expr, (*key, name)))

    def chain(self) -> Iterator["Scope"]:
        yield self
        if self.parent:
            yield from self.parent.chain()

    def definition(self, name: str, epoch: int) -> Definition | None:
        for scope in self.chain():
            for definition in reversed(scope.definitions.get(name, ())):
                if definition.first <= epoch:
                    return definition
        return None

    def names(self) -> list[str]:
        return [name for scope in self.chain() for name in scope.definitions]


class ParameterTable:
    def __init__(self, starts: list[float]) -> None:
        self.entries: list[Parameter] = []
        self.used_names: set[str] = set()
        self._starts = starts
        self._values: list[Floats] = []
        self._found: dict[tuple[Scope, str], Constant] = {}
        self._resolving: list[str] = []

    def values(self) -> Floats:
        """Epochs by entries."""
        return np.ascontiguousarray(np.array(self._values).T)

    def find(self, scope: Scope, name: str) -> Constant | None:
        """The entry that `name` means in `scope`, or None where it is no parameter."""
        if (scope, name) not in self._found:
            if scope.definition(name, 0) is None:
                return None
            self._found[scope, name] = self._derive(scope, name)
        return self._found[scope, name]

    def resolve(self, scope: Scope, expr: Expr, key: Key, *, timed: bool = False) -> Expr:
        """Replace the names in an expression of parameters, and of `t` if it is `timed`."""

        def replace(leaf: Expr) -> Expr:
            if not isinstance(leaf, Name):
                return leaf
            meaning = self.meaning(scope, leaf.name) if leaf.place is None else None
            if meaning is None:
                problem = unknown("parameter", str(leaf), scope.names())
                raise ScenarioError(f"{problem} Define it in [parameters].", key)
            if meaning == TIME and not timed:
                raise ScenarioError(
                    "this value cannot depend on t. Write t in the rate of a flow or a path, or "
                    "set a new value in [[changes]].",
                    key,
                )
            return meaning

        return substitute(expr, replace)

    def meaning(self, scope: Scope, name: str) -> Expr | None:
        """A parameter, or else one of the built-in names: the user's names win."""
        self.used_names.add(name)
        return self.find(scope, name) or {"pi": Number(math.pi), "t": TIME}.get(name)

    def quantity(
        self, scope: Scope, value: float | str, key: Key, meaning: Meaning, on: Floats | None = None
    ) -> Expr:
        """A checked value on a path. `on` is 0 in the epochs in which the path is closed."""
        if value == 0 and meaning != "duration":
            return ZERO
        expr = self.resolve(scope, parse_expression(value, key), key, timed=meaning == "rate")
        if contains(expr, Time):
            return expr if on is None else self.add(None, Number(float(on[0])), on) * expr
        values = self._checked(self._evaluate(expr), meaning, key)
        if on is not None:
            return self.add(None, expr if on[0] else ZERO, values * on)
        return expr if isinstance(expr, Constant) else self.add(None, expr, values)

    def count(self, scope: Scope, value: float | str, key: Key) -> float:
        values = self._evaluate(self.resolve(scope, parse_expression(value, key), key))
        return float(self._checked(values[:1], "count", key)[0])

    def add(self, name: str | None, definition: Expr, values: Floats | None = None) -> Constant:
        self.entries.append(Parameter(name, definition))
        self._values.append(self._evaluate(definition) if values is None else values)
        return Constant(len(self.entries) - 1)

    def _derive(self, scope: Scope, name: str) -> Constant:
        firsts = sorted(
            {each.first for outer in scope.chain() for each in outer.definitions.get(name, ())}
        )
        written = [found for epoch in firsts if (found := scope.definition(name, epoch))]
        self._enter(name, written[-1].key)
        resolved = [self.resolve(scope, each.expr, each.key) for each in written]
        self._resolving.pop()

        if scope.parent and name not in scope.definitions:
            used = (leaf for each in written for leaf in leaves(each.expr))
            inputs = {leaf.name for leaf in used if isinstance(leaf, Name)}
            same = all(
                self.find(scope, other) == self.find(scope.parent, other) for other in inputs
            )
            if same and (inherited := self.find(scope.parent, name)):
                return inherited

        values = np.zeros(len(self._starts))
        for first, expr, each in zip(firsts, resolved, written, strict=True):
            values[first:] = self._evaluate(expr)[first:]
            self._checked(values, "parameter", each.key)
        return self.add(f"{scope.label}.{name}" if scope.parent else name, resolved[0], values)

    def _enter(self, name: str, key: Key) -> None:
        if name in self._resolving:
            cycle = " -> ".join([*self._resolving[self._resolving.index(name) :], name])
            raise ScenarioError(
                f"parameters depend on each other in a cycle: {cycle}. Give one of them a number.",
                key,
            )
        if len(self._resolving) >= limits.PARAMETER_CHAIN:
            raise ScenarioError(
                f"a chain of more than {limits.PARAMETER_CHAIN} parameters depend on each other, "
                "which is the limit.",
                key,
            )
        self._resolving.append(name)

    def _evaluate(self, expr: Expr) -> Floats:
        if isinstance(expr, Number):
            return np.full(len(self._starts), expr.value)
        return np.full(len(self._starts), evaluate(expr, lambda leaf: self._values[leaf.index]))

    def _checked(self, values: Floats, meaning: Meaning, key: Key) -> Floats:
        low, high, rule = _RANGES[meaning]
        for start, value in zip(self._starts, values.tolist(), strict=False):
            if not low <= value <= high:
                when = f" from time {start:g} on" if start else ""
                raise ScenarioError(f"{rule}, but this is {value:g}{when}.", key)
        return values
