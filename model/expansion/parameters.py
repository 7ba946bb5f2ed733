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

    def timeline(self, name: str) -> list[Definition]:
        """The definitions that hold here in turn: the parent's, until this scope has its own."""
        own = {each.first: each for each in self.definitions.get(name, ())}
        start = next(iter(own), math.inf)
        inherited = self.parent.timeline(name) if self.parent and start > 0 else []
        return [*(each for each in inherited if each.first < start), *own.values()]

    def defines(self, name: str) -> bool:
        """Whether the name has a value here from the start."""
        return any(
            name in scope.definitions and scope.definitions[name][0].first == 0
            for scope in self.chain()
        )

    def names(self) -> list[str]:
        return [name for scope in self.chain() for name in scope.definitions]


class ParameterTable:
    def __init__(self, starts: list[float]) -> None:
        self.entries: list[Parameter] = []
        self.used_names: set[str] = set()
        self._starts = starts
        self._values: list[Floats] = []  # one for each epoch, or a single one for them all
        self._inputs: dict[tuple[Scope, str], dict[str, Key]] = {}
        self._found: dict[tuple[Scope, str], Constant] = {}
        self._resolving: list[str] = []

    def values(self) -> Floats:
        """Epochs by entries."""
        table = np.empty((len(self._starts), len(self._values)))
        table[:] = [values[0] for values in self._values]
        for entry, values in enumerate(self._values):
            if len(values) > 1:
                table[:, entry] = values
        return table

    def find(self, scope: Scope, name: str) -> Constant | None:
        """The entry that `name` means in `scope`, or None where it is no parameter."""
        if (scope, name) not in self._found:
            if not scope.defines(name):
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
        if name not in scope.definitions and (inherited := self._inherited(scope, name)):
            return inherited
        written = scope.timeline(name)
        self._enter(name, written[-1].key)
        resolved = [self.resolve(scope, each.expr, each.key) for each in written]
        self._resolving.pop()

        ends = [*(each.first for each in written[1:]), len(self._starts)]
        values = np.empty(len(self._starts)) if written[1:] else None
        for each, expr, end in zip(written, resolved, ends, strict=True):
            span = self._evaluate(expr, slice(each.first, end))
            self._checked(span, "parameter", each.key, each.first)
            if values is not None:
                values[each.first : end] = span
        return self.add(f"{scope.label}.{name}" if scope.parent else name, resolved[0], values)

    def _inherited(self, scope: Scope, name: str) -> Constant | None:
        """The parent's entry, if all that it is derived from means the same here."""
        parent = scope.parent or scope
        owner = next(outer for outer in scope.chain() if name in outer.definitions)
        if (owner, name) not in self._inputs:
            self._inputs[owner, name] = {
                leaf.name: each.key
                for each in owner.timeline(name)
                for leaf in leaves(each.expr)
                if isinstance(leaf, Name)
            }
        same = True
        for other, key in self._inputs[owner, name].items():
            self._enter(name, key)
            own = self.find(scope, other)
            self._resolving.pop()
            same &= own == self.find(parent, other)
        return self.find(parent, name) if same else None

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

    def _evaluate(self, expr: Expr, epochs: slice = slice(None)) -> Floats:
        """The value in each of the epochs, or a single one if nothing in it changes."""
        if isinstance(expr, Number):
            return np.array([expr.value])

        def values_of(leaf: Constant) -> Floats:
            values = self._values[leaf.index]
            return values[epochs] if len(values) > 1 else values

        return np.array(evaluate(expr, values_of), dtype=float, ndmin=1)

    def _checked(self, values: Floats, meaning: Meaning, key: Key, first: int = 0) -> Floats:
        low, high, rule = _RANGES[meaning]
        if len(values) == 1 and low <= values[0] <= high:
            return values
        for epoch in np.flatnonzero(~((low <= values) & (values <= high))):
            start = self._starts[first + epoch]
            when = f" from time {start:g} on" if start else ""
            raise ScenarioError(f"{rule}, but this is {values[epoch]:g}{when}.", key)
        return values
