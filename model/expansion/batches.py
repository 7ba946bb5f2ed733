"""Collect the flows. Each is written once, and then stands for a whole batch of copies."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..basics import Ints
from ..chain import OUTSIDE, Copies, Flow, FlowTable
from ..formulas import ZERO
from ..spec import check_flows
from .layout import Layout


class FlowList:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.size = 0
        self._firsts: list[Flow] = []
        self._ranks: list[int] = []
        self._copies: dict[int, Copies] = {}
        self._next_rank = 0

    def next_ranks(self, count: int) -> range:
        """Flows will stand in the order of their ranks."""
        self._next_rank += count
        return range(self._next_rank - count, self._next_rank)

    def for_everybody_in(self, place: int) -> "Batch":
        """What is written for the first company of a place holds for all its companies."""
        companies = self.layout.companies(place)
        return Batch(self, self.next_ranks(len(companies)), [companies])

    def once(self) -> "Batch":
        return Batch(self, self.next_ranks(1), [])

    def append(self, first: Flow, rank: int, copies: Copies | None) -> None:
        self.size += 1 if copies is None else len(copies.ranks)
        check_flows(self.size)
        if copies is not None:
            self._copies[len(self._firsts)] = copies
        self._firsts.append(first)
        self._ranks.append(rank)

    def table(self, paths: Sequence[str]) -> FlowTable:
        return FlowTable(self._firsts, self._ranks, self._copies, paths)


class Batch:
    """Each of `companies` lists those that play one part, in the first copy and in each other.

    A company that is not listed is the same in all. In a rate, only the count of the flow's source
    and the parameters in `own` may differ from copy to copy.
    """

    def __init__(
        self,
        flows: FlowList,
        ranks: range | Ints,
        companies: Iterable[range | Ints],
        paths: Ints | None = None,
    ) -> None:
        self.own: set[int] = set()
        self._flows, self._bins, self._paths = flows, flows.layout.bins, paths
        self._rank, self._size = int(ranks[0]), len(ranks)
        if self._size > 1:
            self._ranks, self._same = _array(ranks), np.zeros(self._size, np.int64)
            parts = {int(part[0]): _array(part) for part in companies}
            starts, places = self._bins.starts, self._bins.companies.places
            self._shifts = {first: starts[part] - starts[first] for first, part in parts.items()}
            self._places = {first: places[part] for first, part in parts.items()}

    def add(self, flow: Flow) -> None:
        if flow.rate != ZERO and flow.source != flow.target:
            self._flows.append(flow, self._rank, self._copies(flow) if self._size > 1 else None)

    def routes(self, firsts: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """Pairs of bins, and then the same pairs in each further copy."""
        if self._size == 1:
            return firsts
        ends = np.array([[end + self._shift(end) for end in route] for route in firsts])
        return [
            (source, target) for source, target in ends.transpose(2, 0, 1).reshape(-1, 2).tolist()
        ]

    def _copies(self, flow: Flow) -> Copies:
        places = self._places[self._bins.company_of(flow.source)]
        shifts = self._shift(flow.source), self._shift(flow.target)
        return Copies(self._ranks, places, *shifts, self._paths, self.own)

    def _shift(self, end: int) -> Ints:
        return (
            self._same
            if end == OUTSIDE
            else self._shifts.get(self._bins.company_of(end), self._same)
        )


def _array(numbers: range | Ints) -> Ints:
    return np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers
