"""Give the events of a run on counts their people and infectors, afterwards.

People in one bin are alike, so the person of an event is a uniform draw from its source. Drawing
them after the run, from another generator, cannot change the run.
"""

from typing import Any, NamedTuple

import numpy as np

from ...model import System
from ...model.basics import Array, Floats, Ints
from ...model.chain import flatten
from ...model.formulas import Count, vanishes
from ...model.results import NOBODY, routes_of
from .runtime import Assembler, Programs, inlined, kernel, uniform, value_of

_BLOCK = 512
_NO_INFECTOR, _NEWBORN, _GONE, _SPECIAL_SEATS = range(4)
# The seats of an event: its infector's, its person's, the last in the source, and the new one.
_SEATS = np.dtype([(name, "i8") for name in ("infector", "person", "last", "new")])
_ENDS = np.dtype([("source", "i8"), ("target", "i8")])
# An infectious count, and the program of its part of the rate.
_CAUSE = np.dtype([("count", "i8"), ("program", "i8")])


class _Rolls(NamedTuple):
    """Who is in each bin: people[offsets[b] : offsets[b] + counts[b]]."""

    people: Array
    offsets: Ints
    counts: Floats
    seats: Array  # scratch, for a block of events
    total_starts: Ints  # for each bin, the counts that include it
    totals: Ints
    member_starts: Ints  # for each count, its bins
    members: Ints


class _Routes(NamedTuple):
    ends: Array
    rates: Ints  # the program of a rate that must be computed to share it out; else -1
    cause_starts: Ints
    causes: Array


class Identifier:
    def __init__(self, system: System) -> None:
        self.system = system
        self.routes = routes_of(system)
        rates = np.full(len(self.routes), -1)
        causes: list[list[int]] = [[] for _ in self.routes]
        formulas, first = [], 0
        for law in system.count_laws:
            parts, flows = law.contributions, len(law.flows)
            if len(parts) > 1 or (parts and not vanishes(law.rate, law.carriers)):
                rates[law.flows] = first + np.arange(flows)
            for carrier, part in [(None, law.rate), *parts.items()] if parts else ():
                if isinstance(carrier, Count):
                    for row, flow in enumerate(law.flows):
                        causes[flow] += [law.counts[row, carrier.index], first + row]
                formulas.append((part, law))
                first += flows
        self._assembler = Assembler(formulas)
        ends = np.array([(route.source, route.target) for route in self.routes], dtype=_ENDS)
        starts, pairs = flatten(causes)
        self._routes = _Routes(ends, rates, starts // 2, pairs.view(_CAUSE))
        self._totals, self._members = flatten(system.counted_in), flatten(system.members)

    def identify(
        self, times: Floats, routes: Array, regimes: list[tuple[float, Floats]], rng: Array
    ) -> tuple[Array, Array]:
        """The person and the infector of each event. `regimes` has the parameters in turn."""
        initial = self.system.initial_counts
        peaks = initial.copy()
        _find_peaks(routes, self._routes.ends, initial.copy(), peaks)
        offsets = np.cumsum(peaks) - peaks + _SPECIAL_SEATS
        people = np.empty(peaks.sum() + _SPECIAL_SEATS, dtype=np.int32)
        people[_NO_INFECTOR], people[_NEWBORN] = NOBODY, initial.sum() + 1
        for offset, first, size in zip(offsets, np.cumsum(initial) - initial, initial, strict=True):
            people[offset : offset + size] = np.arange(first + 1, first + size + 1, dtype=np.int32)
        member_starts, members = self._members
        counts = np.add.reduceat(initial[members], member_starts[:-1]).astype(float)
        rolls = _Rolls(
            people, offsets, counts, np.empty(_BLOCK, _SEATS), *self._totals, *self._members
        )
        persons, infectors = np.empty(len(times), np.int32), np.empty(len(times), np.int32)
        cuts = [
            0,
            *np.searchsorted(times, [start for start, _ in regimes[1:]], "right"),
            len(times),
        ]
        for (_, constants), part in zip(regimes, map(slice, cuts, cuts[1:]), strict=True):
            programs = self._assembler.programs(constants)
            events = times[part], routes[part], persons[part], infectors[part]
            _replay(rolls, self._routes, programs, rng, *events)
        return persons, infectors


@kernel
def _find_peaks(routes: Array, ends: Array, counts: Ints, peaks: Ints) -> None:
    for route in routes:
        source, target = ends[route].source, ends[route].target
        if source >= 0:
            counts[source] -= 1
        if target >= 0:
            counts[target] += 1
            peaks[target] = max(peaks[target], counts[target])


@kernel
def _replay(
    rolls: _Rolls,
    table: _Routes,
    programs: Programs,
    rng: Array,
    times: Floats,
    routes: Array,
    persons: Array,
    infectors: Array,
) -> None:
    """Seats are drawn for a block of events first. Looking them up together hides cache misses."""
    people, seats = rolls.people, rolls.seats
    for first in range(0, len(routes), _BLOCK):
        size = min(_BLOCK, len(routes) - first)
        for n in range(size):
            route = routes[first + n]
            seats[n].infector = _infector_seat(rolls, table, programs, rng, route, times[first + n])
            source, target = table.ends[route].source, table.ends[route].target
            seats[n].person = seats[n].last = _NEWBORN
            seats[n].new = _GONE
            if source >= 0:
                seats[n].person = rolls.offsets[source] + int(uniform(rng) * rolls.counts[source])
                _count(rolls, source, -1.0)
                seats[n].last = rolls.offsets[source] + int(rolls.counts[source])
            if target >= 0:
                seats[n].new = rolls.offsets[target] + int(rolls.counts[target])
                _count(rolls, target, 1.0)
        for n in range(size):
            infectors[first + n] = people[seats[n].infector]
            person = persons[first + n] = people[seats[n].person]
            people[seats[n].person] = people[seats[n].last] + (seats[n].person == _NEWBORN)
            people[seats[n].new] = person


@inlined
def _count(rolls: _Rolls, index: int, change: float) -> None:
    for n in range(rolls.total_starts[index], rolls.total_starts[index + 1]):
        rolls.counts[rolls.totals[n]] += change


@inlined
def _infector_seat(
    rolls: _Rolls, table: _Routes, programs: Programs, rng: Array, route: int, time: float
) -> Any:
    counts, shared = rolls.counts, table.rates[route] >= 0
    point = uniform(rng) * value_of(programs, table.rates[route], counts, time) if shared else -1.0
    for n in range(table.cause_starts[route], table.cause_starts[route + 1]):
        count = table.causes[n].count
        if shared:
            point -= value_of(programs, table.causes[n].program, counts, time)
        if point < 0.0:
            rank = int(uniform(rng) * counts[count])
            for m in range(rolls.member_starts[count], rolls.member_starts[count + 1]):
                index = rolls.members[m]
                if rank < counts[index]:
                    return rolls.offsets[index] + rank
                rank -= int(counts[index])
    return _NO_INFECTOR
