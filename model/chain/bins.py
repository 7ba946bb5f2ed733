"""The bins of a system, held company by company.

A **company** is the people in one place who share a home and a trip. Its bins stand side by side:
by compartment, then by stage, by leg and by group.
"""

from bisect import bisect_right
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
        # Single bins are found faster in lists.
        self._starts: list[int] = self.starts.tolist()
        self._legs: list[int] = companies.legs.tolist()
        super().__init__(self._starts[-1] + self._sizes.item(-1))

    def company_of(self, index: int) -> int:
        return bisect_right(self._starts, index) - 1

    def position(self, company: int, compartment: int, stage: int, leg: int, group: int) -> int:
        step = (self._first_stages[compartment] + stage) * self._legs[company] + leg
        return self._starts[company] + step * self._group_count + group

    def of_company(self, company: int, compartment: int | None, group: int) -> range:
        """A group's bins of one compartment; of all compartments for None."""
        firsts, width = self._first_stages, self._legs[company] * self._group_count
        first, last = (0, -1) if compartment is None else (compartment, compartment + 1)
        start = self._starts[company]
        return range(
            start + firsts[first] * width + group, start + firsts[last] * width, self._group_count
        )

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
        places, homes, vias, _ = self.companies
        place, home, via = places.item(company), homes.item(company), vias.item(company)
        legs = self._legs[company]
        step, group = divmod(index - self._starts[company], self._group_count)
        compartment, stage = self._stages[step // legs]
        party = None if home == NONE else home, None if via == NONE else self._paths[via]
        return Bin(place, compartment, *party, stage, step % legs, group)
