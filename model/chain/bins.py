"""The bins of a system, held company by company.

A **company** is the people in one place who share a home and a trip. Its bins stand side by side:
by compartment, then by stage, by leg and by group.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..basics import Ints
from .parts import Bin
from .rows import Rows

NONE = -1
"""In an array of places, paths or companies: there is none."""


class Companies(NamedTuple):
    places: Ints  # rising
    homes: Ints
    vias: Ints  # positions among the paths
    legs: Ints


class BinTable(Rows[Bin]):
    def __init__(
        self, companies: Companies, stages: Sequence[int], groups: int, paths: Sequence[str]
    ) -> None:
        self.companies, self._group_count, self._paths = companies, groups, paths
        self._stages = [(kind, n) for kind, count in enumerate(stages) for n in range(count)]
        self._first_stages = [0, *accumulate(stages)]
        self._sizes = companies.legs * (len(self._stages) * groups)
        self.starts: Ints = self._sizes.cumsum() - self._sizes
        super().__init__(self.starts.item(-1) + self._sizes.item(-1))

    def company_of(self, index: int) -> int:
        return int(self.starts.searchsorted(index, side="right")) - 1

    def position(self, company: int, compartment: int, stage: int, leg: int, group: int) -> int:
        step = (self._first_stages[compartment] + stage) * self.companies.legs.item(company) + leg
        return self.starts.item(company) + step * self._group_count + group

    def within(self, company: int, compartment: int | None, group: int) -> range:
        """How far a compartment's bins, or those of all, lie behind the company's first bin."""
        firsts, width = self._first_stages, self.companies.legs.item(company) * self._group_count
        first, last = (0, -1) if compartment is None else (compartment, compartment + 1)
        return range(firsts[first] * width + group, firsts[last] * width, self._group_count)

    @cached_property
    def places(self) -> Ints:
        return self.companies.places.repeat(self._sizes)

    @cached_property
    def homes(self) -> Ints:
        return self.companies.homes.repeat(self._sizes)

    @cached_property
    def groups(self) -> Ints:
        return np.arange(len(self)) % self._group_count

    @cached_property
    def compartments(self) -> Ints:
        by_stage = np.array([kind for kind, _ in self._stages] * len(self.starts), dtype=np.int64)
        return by_stage.repeat(self.companies.legs.repeat(len(self._stages)) * self._group_count)

    def _make(self, index: int) -> Bin:
        company = self.company_of(index)
        place, home, via, legs = (column.item(company) for column in self.companies)
        step, group = divmod(index - self.starts.item(company), self._group_count)
        compartment, stage = self._stages[step // legs]
        party = None if home == NONE else home, None if via == NONE else self._paths[via]
        return Bin(place, compartment, *party, stage, step % legs, group)
