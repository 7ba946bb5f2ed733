"""A scenario's arrows between compartments, with places left aside, and what drives their rates."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..basics import Key
from ..formulas import (
    Call,
    Count,
    Expr,
    Name,
    contains,
    contributions,
    derivative,
    evaluate,
    leaves,
    substitute,
    vanishes,
)
from ..spec import FlowSpec, Notation, Spec, parameter_names

TOTAL = Name("N", "total")
"""Stands for `N` where the file leaves it its usual meaning."""

_PROBES = 12


@dataclass(frozen=True)
class Transition:
    """In `rate`, `Count(n)` is compartment n, wherever it is counted. Parameters stay names."""

    name: str
    source: str | None
    target: str | None
    rate: Expr
    marked: bool | None  # the file's `infection`
    compartments: tuple[str, ...]

    @cached_property
    def reads(self) -> frozenset[str]:
        """The compartments that the rate names."""
        return self._names(leaves(self.rate))

    @property
    def reads_total(self) -> bool:
        return TOTAL in leaves(self.rate)

    @cached_property
    def factors(self) -> frozenset[str]:
        """Those that it names outside denominators; all of them, where `N` stands there."""
        found = list(_outside_denominators(self.rate))
        return frozenset(self.compartments) if TOTAL in found else self._names(found)

    @cached_property
    def is_linear(self) -> bool:
        slopes = [derivative(self.rate, count) for count in self._counts(self.reads)]
        return not self.reads_total and not any(contains(slope, Count) for slope in slopes)

    def stops_without(self, empty: Collection[str]) -> bool:
        """Whether nothing happens while these compartments are empty."""
        if self.source in empty or vanishes(
            self.rate, self._counts(self.reads.intersection(empty))
        ):
            return True
        # Some rates vanish by cancelling, as N - S does, which only numbers show.
        touched = self.reads_total or not self.reads.isdisjoint(empty)
        return touched and self._is_ever_nonzero(()) and not self._is_ever_nonzero(empty)

    def drivers(self, among: Collection[str]) -> frozenset[str]:
        """Those of `among`, apart from the source, whose presence makes this happen."""
        others = set(among) - {self.source}
        parts = contributions(self.rate, self._counts(self.reads & others))
        if parts or not self.stops_without(others):
            return self._names(parts)
        return frozenset(name for name in others if not self.stops_without(others - {name}))

    def _counts(self, names: Collection[str]) -> set[Expr]:
        return {Count(self.compartments.index(name)) for name in names}

    def _names(self, found: Iterable[Expr]) -> frozenset[str]:
        return frozenset(self.compartments[leaf.index] for leaf in found if isinstance(leaf, Count))

    def _is_ever_nonzero(self, empty: Collection[str]) -> bool:
        random = np.random.default_rng(0)
        sizes = 4.0 ** np.arange(-4, _PROBES - 4)
        # Whole multiples of powers of two add up without rounding.
        counts = random.integers(1, 64, (len(self.compartments), _PROBES)) * sizes
        counts[[name in empty for name in self.compartments]] = 0.0
        values: dict[Expr, Any] = {TOTAL: counts.sum(axis=0)}

        def value_of(leaf: Expr) -> Any:
            if isinstance(leaf, Count):
                return counts[leaf.index]
            return values.setdefault(leaf, random.uniform(0.05, 0.95, _PROBES))

        return bool(np.any(evaluate(self.rate, value_of) != 0))


def _outside_denominators(expr: Expr) -> Iterator[Expr]:
    if isinstance(expr, Call):
        for argument in expr.arguments[: 1 if expr.function == "/" else None]:
            yield from _outside_denominators(argument)
    else:
        yield expr


class Reader:
    """Turns arrows into transitions. An arrow with a wrong name is left for expansion to refuse."""

    def __init__(self, spec: Spec, notation: Notation) -> None:
        self._spec, self._notation = spec, notation
        self._counts = {name: Count(index) for index, name in enumerate(spec.compartments)}
        self._has_total = "N" not in (*parameter_names(spec), *spec.definitions)

    def flows(self) -> tuple[Transition, ...]:
        """All that happens at a rate: in [flows], in transit and at screening."""
        spec = self._spec
        found = [
            t for name, flows in spec.flows.items() for t in self._read(flows, ("flows", name))
        ]
        caught: dict[tuple[str, str | None], None] = {}
        for name, path in spec.paths.items():
            if path.in_transit or path.quarantine:
                found += self._read(path.in_transit, ("paths", name, "in_transit"))
                screened = (*path.exit_screening, *path.entry_screening)
                caught |= {(source, path.quarantine): None for source in screened}
        found += [
            Transition("screening", source, target, self._counts[source], False, spec.compartments)
            for source, target in caught
            if source != target
        ]
        return tuple(dict.fromkeys(found))

    def moves(self) -> tuple[Transition, ...]:
        """What the changes move."""
        firsts: dict[tuple[FlowSpec, ...], int] = {}
        for index, change in enumerate(self._spec.changes):
            firsts.setdefault(change.move, index)
        found = (t for move, n in firsts.items() for t in self._read(move, ("changes", n, "move")))
        return tuple({(t.source, t.target): t for t in found}.values())

    def rate(self, written: Expr) -> Expr:
        return substitute(self._notation.flattened(written), self._leaf)

    def _read(self, specs: tuple[FlowSpec, ...], key: Key) -> Iterator[Transition]:
        for spec in specs:
            for arrow in (self._notation.arrow(text, key) for text in spec.flow):
                ends = arrow.source, arrow.target
                if arrow.source != arrow.target and set(ends) <= {None, *self._counts}:
                    rate = self.rate(arrow.rate)
                    yield Transition(
                        str(key[-1]), *ends, rate, spec.infection, self._spec.compartments
                    )

    def _leaf(self, leaf: Expr) -> Expr:
        if not isinstance(leaf, Name):
            return leaf
        plain = TOTAL if leaf.name == "N" and self._has_total else Name(leaf.name)
        return self._counts.get(leaf.name, plain)
