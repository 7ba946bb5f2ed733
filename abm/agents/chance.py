"""When the next event happens, and by which flow: Gillespie's direct method on the census."""

import math
from bisect import bisect_right
from collections import defaultdict
from random import Random
from typing import Any, NamedTuple

import numpy as np

from ...model import System
from ...model.chain import Epoch, time_windows
from ...model.formulas import ROUNDING, Time, contains
from .ceilings import Ceiling
from .formulas import FlowFormulas, Formula, dependants
from .groups import Census

_SLACK = 8.0  # a ceiling this many times the rate wastes too many draws
_VARYING, _ALL_FLOWS = -2, -1  # stand for a group in `_affected`, as its last two entries


class _Plan(NamedTuple):
    """What to renew when some groups change. A rate lives in a slot of a block."""

    proportional: list[tuple[list[float], int, float, int]]  # block, slot, rate for one, source
    steady: list[tuple[list[float], int, Formula, int]]  # block, slot, formula, flow
    varying: list[int]
    blocks: list[int]


class Chance:
    """Holds every flow's rate, and renews only those whose groups have changed.

    A rate that varies in time is held as a ceiling, and thinned when it is drawn. Rates are summed
    in blocks, so a draw looks at about twice the square root of their number.
    """

    def __init__(
        self, system: System, formulas: tuple[FlowFormulas, ...], census: Census, random: Random
    ) -> None:
        self._system, self._random = system, random
        self._counts, self._changed = census.counts, census.changed
        self._formulas = [flow.rate for flow in formulas]
        self._proportional = [flow.proportional for flow in formulas]
        self._ceilings = {
            index: Ceiling(flow.expr, system.flows[index].source, len(system.parameters))
            for index, flow in enumerate(formulas)
            if system.uses_time and contains(flow.expr, Time)
        }
        size = self._block_size = max(8, math.isqrt(len(formulas)))
        self._blocks = [[0.0] * size for _ in range(0, len(formulas), size)]
        self._sums = [0.0] * len(self._blocks)
        self._total = 0.0
        self._affected = (*dependants(system), tuple(self._ceilings), range(len(formulas)))
        self._plans: dict[tuple[int, ...], _Plan] = {}
        self._due: float | None = None
        self.constants: list[float] = []
        self._edges = [0.0]
        self._horizon = math.inf

    def begin(self, epoch: Epoch, end: float, now: float) -> None:
        """Take up an epoch's parameter values."""
        self.constants = epoch.constants.tolist()
        self._edges = time_windows(self._system, epoch.start, end, epoch.constants).tolist()
        self._plans.clear()
        self._changed[:] = [_ALL_FLOWS]
        self._open_window(now)

    def next_time(self, now: float) -> float:
        """The time of the next draw. It stands until something changes, however often we ask."""
        if self._changed:
            self._renew(now)
        elif self._due is not None:
            return self._due
        wait = -math.log(1.0 - self._random.random()) / self._total if self._total else math.inf
        due = self._due = now + wait if now + wait < self._horizon else self._horizon
        return due

    def draw(self, now: float) -> int | None:
        """The flow that fires at the time that `next_time` gave; None if the draw is a blank."""
        self._due = None
        if now >= self._horizon:
            self._open_window(now)
            return None
        point, index = self._random.random() * self._total, 0
        for width in self._sums:
            if point < width:
                for rate in self._blocks[index // self._block_size]:
                    if point < rate:
                        thinned = index in self._ceilings and point >= self._exact(index, now)
                        return None if thinned else index
                    point -= rate
                    index += 1
                break
            point -= width
            index += self._block_size
        return None

    def rate_for_one(self, index: int) -> float:
        """The rate for each person of a flow that is proportional to its source."""
        ones: Any = defaultdict(lambda: 1.0)
        return self._formulas[index](ones, self.constants, 0.0)

    def _plan(self, changed: tuple[int, ...]) -> _Plan:
        size, flows = self._block_size, {n for group in set(changed) for n in self._affected[group]}
        drawn = [index for index in sorted(flows) if self._system.flows[index].clock is None]
        plan = _Plan([], [], [], sorted({index // size for index in drawn}))
        for index in drawn:
            where = self._blocks[index // size], index % size
            if index in self._ceilings:
                plan.varying.append(index)
            elif self._proportional[index] and 0 <= (each := self.rate_for_one(index)) < 1e15:
                plan.proportional.append((*where, each, self._system.flows[index].source))
            else:
                plan.steady.append((*where, self._formulas[index], index))
        if len(changed) <= 2:  # one event, which will come again
            self._plans[changed] = plan
        return plan

    def _renew(self, now: float) -> None:
        counts, constants, changed = self._counts, self.constants, tuple(self._changed)
        self._changed.clear()
        proportional, steady, varying, blocks = self._plans.get(changed) or self._plan(changed)
        for rates, slot, each, source in proportional:
            rates[slot] = each * counts[source]
        for rates, slot, formula, index in steady:
            rate = formula(counts, constants, now)
            rates[slot] = rate if 0.0 <= rate < 1e30 else self._exact(index, now)
        for index in varying:
            block, slot = divmod(index, self._block_size)
            self._blocks[block][slot] = self._ceiling(index, now)
        for block in blocks:
            self._sums[block] = sum(self._blocks[block])
        self._total = sum(self._sums)

    def _exact(self, index: int, now: float) -> float:
        system, rate = self._system, self._formulas[index](self._counts, self.constants, now)
        if not -ROUNDING * system.scale <= rate < 1e30:
            raise system.rate_error(system.flows[index], rate, now, np.array(self._counts))
        return max(rate, 0.0)

    def _ceiling(self, index: int, now: float) -> float:
        """Bound a rate up to the horizon, which comes nearer until the bound is of use."""
        ceiling, rate = self._ceilings[index], self._exact(index, now)
        while self._horizon - now > 1e-12 * max(now, self._edges[-1]):
            bound = ceiling(self._counts)
            if bound <= _SLACK * rate or bound * (self._horizon - now) <= _SLACK:
                return max(bound, 0.0)
            self._horizon = (now + self._horizon) / 2
            ceiling.cover(self.constants, now, self._horizon)
        return rate

    def _open_window(self, now: float) -> None:
        if self._ceilings:
            edge = bisect_right(self._edges, now)
            beyond = now + max(now, 1.0) / 1000  # for a model that is stepped past `until`
            self._horizon = self._edges[edge] if edge < len(self._edges) else beyond
            for ceiling in self._ceilings.values():
                ceiling.cover(self.constants, now, self._horizon)
            self._changed.append(_VARYING)
