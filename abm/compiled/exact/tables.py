"""A system as the flat arrays that the rejection and leaping kernels work on."""

from typing import NamedTuple

import numpy as np

from ....model import System
from ....model.basics import Array, Floats
from ....model.chain import Epoch, flatten, time_windows
from ....model.formulas import ROUNDING, Count, Time, contains, evaluate, leaves, without_factor
from ..runtime import (
    RANGE,
    Assembler,
    Programs,
    Tally,
    Watch,
    condition_assembler,
    gauge_steps,
    private,
)

LEVELS = 128
LOWEST_EXPONENT = -56
NO_LEVEL = -1

_FLOW = np.dtype(
    [
        ("floor", "f8"),  # the rate is at least this while its counts stay in their ranges
        ("each", "f8"),  # the rate for each person in the source, where that is constant; else nan
        ("source", "i4"),
        ("target", "i4"),
        ("tally", "i4"),  # the running total that counts its events; else -1
        ("program", "i4"),
        ("position", "i4"),  # among the members of its level
        ("level", "i2"),
        ("proportional", "?"),  # to its source, which is then the first count of its program
        ("timed", "?"),
        ("stale", "?"),
        ("leaps", "?"),
    ],
    align=True,
)
# The bounds of a level's members are `width` each, and `total` together.
_LEVEL = np.dtype([(name, "f8") for name in ("total", "width", "inverse_width")])
_CLOCK = np.dtype(
    [(name, "f8") for name in ("now", "due", "horizon", "total", "tolerance")]
    + [(name, "i8") for name in ("window", "stale", "top", "bottom", "watching")]
)


class Chain(NamedTuple):
    """The state of one run, beside the structure that it needs. Pairs of arrays are ragged rows."""

    flows: Array
    programs: Programs
    counts: Floats
    ranges: Array  # of each count
    total_starts: Array  # for each bin, the counts that include it
    totals: Array
    reader_starts: Array  # for each count, the flows whose rates depend on it
    readers: Array
    timed: Array  # the flows whose rates hold t
    edges: Floats  # of the time windows
    stale: Array  # a stack of the flows whose bounds must be renewed
    members: Array  # level by position
    levels: Array
    clock: Array
    watch: Watch


class Tables:
    """What stays fixed about a system. `chain` adds an epoch's parameters and working memory."""

    def __init__(self, system: System, tally: Tally) -> None:
        self.system = system
        laws = system.count_laws
        self._assembler = Assembler([(law.rate, law) for law in laws])
        self._flows = flows = np.zeros(len(system.flows), _FLOW)
        flows["source"], flows["target"] = system.sources, system.targets
        flows["tally"] = tally.slots
        readers: list[list[int]] = [[] for _ in system.members]
        first = 0
        for law in laws:
            flows["program"][law.flows] = first + np.arange(len(law.flows))
            flows["timed"][law.flows] = law.uses_time
            first += len(law.flows)
            for flow, counts in zip(law.flows.tolist(), law.counts.tolist(), strict=True):
                for count in counts:
                    readers[count].append(flow)
        self._ragged = [
            a.astype(np.uint32) for a in (*flatten(system.counted_in), *flatten(readers))
        ]
        self._steps, self._conditions = gauge_steps(system), condition_assembler(system)
        self._latest: tuple[Epoch, Array, Programs] | None = None

    def chain(self, epoch: Epoch, end: float) -> Chain:
        system, latest = self.system, self._latest
        if latest is None or latest[0] is not epoch:
            latest = self._latest = (epoch, *self._in_epoch(epoch))
        _, flows, programs = latest
        levels = np.zeros(LEVELS, _LEVEL)
        levels["width"] = np.ldexp(1.0, LOWEST_EXPONENT + np.arange(LEVELS))
        levels["inverse_width"] = 1 / levels["width"]
        clock = np.zeros(1, _CLOCK)
        clock["tolerance"] = ROUNDING * system.scale
        clock["watching"] = bool(system.gauges)
        total_starts, totals, reader_starts, readers = self._ragged
        return Chain(
            flows=private(flows),
            programs=programs._replace(registers=private(programs.registers)),
            counts=private(np.zeros(len(system.members))),
            ranges=private(np.zeros(len(system.members), RANGE)),
            total_starts=total_starts,
            totals=totals,
            reader_starts=reader_starts,
            readers=readers,
            timed=np.flatnonzero(flows["timed"]),
            edges=time_windows(system, epoch.start, end, epoch.constants),
            stale=private(np.empty(len(flows), np.uint32)),
            members=np.empty((LEVELS, len(flows)), np.uint32),  # only the pages in use get memory
            levels=private(levels),
            clock=private(clock),
            watch=Watch(*self._steps, self._conditions.programs(epoch.constants)),
        )

    def _in_epoch(self, epoch: Epoch) -> tuple[Array, Programs]:
        system, flows = self.system, self._flows.copy()
        flows["each"] = np.nan
        for law in system.count_laws:
            each = without_factor(law.rate, Count(0)) if law.has_source else None
            flows["proportional"][law.flows] = each is not None and Count(0) not in leaves(each)
            if each is not None and not (contains(each, Count) or contains(each, Time)):
                values = law.leaf_values(epoch.constants, epoch.constants, 0.0)
                flows["each"][law.flows] = evaluate(each, values)
        return flows, self._assembler.programs(epoch.constants)
