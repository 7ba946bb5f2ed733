"""Group flows whose rates have the same form, so that work grows with the model, not the map."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..basics import Array, Floats, Ints
from ..formulas import Constant, Count, Expr, Time, calculus, contains, substitute
from .flows import FlowTable


@dataclass(frozen=True, eq=False)
class Law:
    """One form of rate, with the flows that have it.

    In `rate`, `Count(j)` and `Constant(j)` stand for column j of `counts` and of `constants`,
    which have a row for each flow. Where the flows have a source, it is `Count(0)`.
    """

    rate: Expr
    has_source: bool
    carriers: tuple[Count, ...]  # the infected counts in a rate of infection
    flows: Ints
    counts: Ints
    constants: Ints

    @cached_property
    def uses_time(self) -> bool:
        return contains(self.rate, Time)

    @cached_property
    def needs_guard(self) -> bool:
        """Whether the rate as written may go on draining an empty source."""
        power = calculus.degree(self.rate)
        fades = calculus.vanishes(self.rate, {Count(0)}) and (power is None or power > 0)
        return self.has_source and not fades

    @cached_property
    def slopes(self) -> tuple[Expr, ...]:
        """The derivative of the rate by each of its counts."""
        return tuple(calculus.derivative(self.rate, Count(j)) for j in range(self.counts.shape[1]))

    @cached_property
    def contributions(self) -> dict[Expr, Expr]:
        """The part of the rate that each infectious count causes."""
        return calculus.contributions(self.rate, self.carriers)

    def on_counts(self, scale: Constant) -> Law:
        rate = calculus.on_counts(self.rate, Constant(self.constants.shape[1]))
        if rate is self.rate:
            return self
        column = np.full((len(self.flows), 1), scale.index)
        return replace(self, rate=rate, constants=np.hstack([self.constants, column]))

    def leaf_values(self, counts: Array, constants: Floats, time: Any) -> Callable[[Expr], Any]:
        """Give each leaf its values, one for each flow along the last axis."""

        def value_of(leaf: Expr) -> Any:
            if isinstance(leaf, Count):
                return counts.take(self.counts[:, leaf.index], axis=-1)
            return constants[self.constants[:, leaf.index]] if isinstance(leaf, Constant) else time

        return value_of


def group_into_laws(flows: FlowTable, carries: Callable[[int], bool]) -> tuple[Law, ...]:
    """`carries` says of a count whether all of its people are infected."""
    groups: dict[tuple[Expr, bool, tuple[Count, ...]], list[tuple[int, list[int], list[int]]]] = {}
    for index, flow in enumerate(flows.firsts):
        form, counts, constants = form_of(flow.rate, flow.source)
        carriers = tuple(
            Count(column)
            for column, count in enumerate(counts if flow.infection else ())
            if count != flow.source and carries(count)
        )
        groups.setdefault((form, flow.source >= 0, carriers), []).append((index, counts, constants))
    laws = [
        Law(*key, *(np.array(column, dtype=np.int64) for column in zip(*rows, strict=True)))
        for key, rows in groups.items()
    ]
    return tuple(_with_copies(laws, flows) if flows.copies else laws)


def _with_copies(laws: list[Law], table: FlowTable) -> Iterator[Law]:
    """From laws that have a row for each family, those that have one for each flow."""
    law_of = np.empty(len(table.firsts), np.min_scalar_type(len(laws)))  # small ones sort fastest
    row_of = np.empty(len(table.firsts), np.int64)
    for number, law in enumerate(laws):
        law_of[law.flows], row_of[law.flows] = number, np.arange(len(law.flows))
    by_flow = law_of[table.families]
    parts = np.split(by_flow.argsort(kind="stable"), np.bincount(by_flow).cumsum()[:-1])
    for law, flows in zip(laws, parts, strict=True):
        rows = row_of[table.families[flows]]
        counts, constants = law.counts.take(rows, axis=0), law.constants.take(rows, axis=0)
        if law.has_source:
            counts[:, 0] = table.sources[flows]
        own = [
            [family in table.copies and entry in table.copies[family].own for entry in entries]
            for family, entries in zip(law.flows.tolist(), law.constants.tolist(), strict=True)
        ]
        if any(map(any, own)):
            constants += np.take(own, rows, axis=0) * table.copy_numbers[flows, None]
        yield replace(law, flows=flows, counts=counts, constants=constants)


def form_of(rate: Expr, source: int = -1) -> tuple[Expr, list[int], list[int]]:
    """Number the leaves of a rate in order of appearance, and list what they stood for."""
    counts = {source: 0} if source >= 0 else {}
    constants: dict[int, int] = {}

    def number(leaf: Expr) -> Expr:
        if isinstance(leaf, Count):
            return Count(counts.setdefault(leaf.index, len(counts)))
        if isinstance(leaf, Constant):
            return Constant(constants.setdefault(leaf.index, len(constants)))
        return leaf

    return substitute(rate, number), list(counts), list(constants)
