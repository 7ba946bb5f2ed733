"""Give the events of a run on counts their people and infectors, afterwards.

People in one bin are alike, so the person of an event is a uniform draw from its source. Drawing
them after the run, from another generator, cannot change the run.
"""

from typing import Any, NamedTuple

import numpy as np

from ...model import System
from ...model.arrays import Array, Floats, Ints
from ...model.calculus import vanishes
from ...model.expression import Count
from ...model.history import NOBODY, routes_of
from ...model.system import flatten
from .cache import inlined, kernel
from .programs import Assembler, Programs, value_of
from .randomness import uniform


class _Rolls(NamedTuple):
    """Who is in each bin: people[offsets[b] : offsets[b] + counts[b]]."""

    people: Array
    offsets: Ints
    counts: Floats
    newest: Ints
    total_starts: Ints  # for each bin, the counts that include it
    totals: Ints
    member_starts: Ints  # for each count, its bins
    members: Ints


class _Routes(NamedTuple):
    ends: Ints  # source and target
    rates: Ints  # the program of a rate that must be computed to share it out; else -1
    cause_starts: Ints
    causes: Ints  # an infectious count, and the program of its part of the rate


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
        ends = np.array([route[1:3] for route in self.routes], dtype=np.int64).reshape(-1, 2)
        starts, pairs = flatten(causes)
        self._routes = _Routes(ends, rates, starts // 2, pairs.reshape(-1, 2))
        self._ragged = (*flatten(system.counted_in), *flatten(system.members))

    def identify(self, times: Floats, routes: Array, rng: Array) -> tuple[Array, Array]:
        """The person and the infector of each event."""
        system, initial = self.system, self.system.initial_counts
        peaks = initial.copy()
        _find_peaks(routes, self._routes.ends, initial.copy(), peaks)
        offsets = np.cumsum(peaks) - peaks
        people = np.empty(peaks.sum(), dtype=np.int32)
        for offset, first, size in zip(offsets, np.cumsum(initial) - initial, initial, strict=True):
            people[offset : offset + size] = np.arange(first + 1, first + size + 1, dtype=np.int32)
        counts = np.add.reduceat(initial[self._ragged[3]], self._ragged[2][:-1]).astype(float)
        rolls = _Rolls(people, offsets, counts, np.array([initial.sum()]), *self._ragged)
        persons, infectors = np.empty(len(times), np.int32), np.empty(len(times), np.int32)
        cuts = [*np.searchsorted(times, [epoch.start for epoch in system.epochs]), len(times)]
        for epoch, part in zip(system.epochs, map(slice, cuts, cuts[1:]), strict=True):
            programs = self._assembler.programs(epoch.constants)
            events = times[part], routes[part], persons[part], infectors[part]
            _replay(rolls, self._routes, programs, rng, *events)
        return persons, infectors


@kernel
def _find_peaks(routes: Array, ends: Ints, counts: Ints, peaks: Ints) -> None:
    for route in routes:
        source, target = ends[route, 0], ends[route, 1]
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
    people, counts = rolls.people, rolls.counts
    for event in range(len(routes)):
        route = routes[event]
        infectors[event] = _infector(rolls, table, programs, rng, route, times[event])
        source, target = table.ends[route, 0], table.ends[route, 1]
        if source >= 0:
            slot = rolls.offsets[source] + int(uniform(rng) * counts[source])
            person = people[slot]
            people[slot] = people[rolls.offsets[source] + int(counts[source]) - 1]
            for n in range(rolls.total_starts[source], rolls.total_starts[source + 1]):
                counts[rolls.totals[n]] -= 1.0
        else:
            rolls.newest[0] += 1
            person = rolls.newest[0]
        if target >= 0:
            people[rolls.offsets[target] + int(counts[target])] = person
            for n in range(rolls.total_starts[target], rolls.total_starts[target + 1]):
                counts[rolls.totals[n]] += 1.0
        persons[event] = person


@inlined
def _infector(
    rolls: _Rolls, table: _Routes, programs: Programs, rng: Array, route: int, time: float
) -> Any:
    counts, shared = rolls.counts, table.rates[route] >= 0
    point = uniform(rng) * value_of(programs, table.rates[route], counts, time) if shared else -1.0
    for n in range(table.cause_starts[route], table.cause_starts[route + 1]):
        count = table.causes[n, 0]
        if shared:
            point -= value_of(programs, table.causes[n, 1], counts, time)
        if point < 0.0:
            rank = int(uniform(rng) * counts[count])
            for m in range(rolls.member_starts[count], rolls.member_starts[count + 1]):
                index = rolls.members[m]
                if rank < counts[index]:
                    return rolls.people[rolls.offsets[index] + rank]
                rank -= int(counts[index])
    return np.int32(NOBODY)
