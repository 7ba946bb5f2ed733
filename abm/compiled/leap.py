"""Adaptive tau-leaping, exact where counts are small.

A flow leaps only if it is expected to fire several times in the step. All others stay with the
exact method, half a step before the leap and half a step after it. In a leap, each bin's people
draw their competing exits jointly, at the hazards of the step's midpoint, so no count can turn
negative; then those who have just arrived get their own chance to move on.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model import EpipathError, System
from ...model.arrays import Array, Floats
from ...model.system import Epoch, flatten
from .batch import RUNNING, Batch, private, record
from .bounds import add_to_bin, is_valid, mark_stale, rate_of, recentre, restart
from .cache import inlined, kernel
from .randomness import binomial, poisson
from .rejection import advance, keep_state, report_fault
from .tables import Chain, Tables

_WORTH_A_LEAP = 5.0  # expected firings in a step
_LARGE_SOURCE = 10.0  # a constant hazard on this many people is worth a leap at half a firing
# What a step may do, as multiples of epsilon. Feedback, whose error is of first order, gets 1.
_DRIFT = 4.0  # change a count that a hazard depends on, by this share
_EXITS = 20.0  # take a hazard times the step this high
_RELAY = 4.0  # the same, for the geometric mean of two hazards in a row
_WINDOW = 5.0  # cross this share of a time window
_EXACT_EVENTS = 50.0


class Work(NamedTuple):
    """The flows out of each bin (births first), and scratch space."""

    exit_starts: Array
    exits: Array
    rates: Floats  # by flow
    drift: Floats  # by count
    gain: Floats
    midpoint: Floats
    hazard: Floats  # by bin
    inflow: Floats
    relay: Floats  # the inflow, weighted by the hazard of the bin that it comes from
    arrived: Floats
    change: Floats


class Leap:
    def __init__(self, system: System, epsilon: float) -> None:
        if not 0 < epsilon <= 0.2:
            raise EpipathError(f"epsilon must be above 0 and at most 0.2, not {epsilon:g}.")
        self._tables, self._epsilon = Tables(system), float(epsilon)
        exits: list[list[int]] = [[] for _ in range(len(system.bins) + 1)]
        for index, flow in enumerate(system.flows):
            exits[flow.source + 1].append(index)
        self._exits = flatten(exits)
        self._sizes = [len(system.flows)] + [len(system.members)] * 3 + [len(system.bins)] * 5

    def run(self, batch: Batch, epoch: Epoch, end: float, outputs: range) -> int:
        work = Work(*self._exits, *(private(np.zeros(size)) for size in self._sizes))
        chain = self._tables.chain(epoch, end)
        return _drive(batch, chain, work, self._epsilon, outputs.start, outputs.stop)


@kernel
def _drive(
    batch: Batch, chain: Chain, work: Work, epsilon: float, first_output: int, last_output: int
) -> int:
    clock = chain.clock[0]
    for run in range(len(batch.states)):
        now, window = chain.edges[0], 1
        restart(chain, batch.states[run], now)
        for output in range(first_output, last_output + 1):
            until = batch.times[output] if output < last_output else chain.edges[-1]
            while now < until:
                while chain.edges[window] <= now:
                    window += 1
                longest = min(until, chain.edges[window]) - now
                if not _survey(chain, work, now):
                    return report_fault(batch, chain, run, now)
                span = chain.edges[window] - chain.edges[window - 1]
                step, leaping = _choose_step(chain, work, epsilon, now, longest, span)
                end = min(until, chain.edges[window]) if step >= longest else now + step
                leaping = _choose_leapers(chain, work, now, step if leaping else 0.0)
                for half in range(0 if leaping else 1, 2):
                    # The exact method has no memory, so it can drop its next candidate.
                    clock.now, clock.due = now, math.nan
                    now = (now + end) / 2 if half == 0 else end
                    status = advance(batch, chain, run, now)
                    if status != RUNNING:
                        return status
                    if half == 0:
                        _leap(batch, chain, work, run, step)
            if output < last_output:
                record(batch, run, output, chain.counts, 0, 1)
        keep_state(batch, chain, run)
    return RUNNING


@inlined
def _survey(chain: Chain, work: Work, now: float) -> bool:
    """Find the rates, each count's drift, and how strongly each count feeds back into hazards."""
    counts, programs = chain.counts, chain.programs
    for count in range(len(counts)):
        work.drift[count] = work.gain[count] = 0.0
    for index in range(len(work.hazard)):
        work.hazard[index] = work.inflow[index] = work.relay[index] = work.change[index] = 0.0
    for index in range(len(chain.flows)):
        flow, rate = chain.flows[index], rate_of(chain, index, counts, now)
        if not is_valid(chain, rate):
            return False
        work.rates[index] = rate
        if flow.source >= 0:
            work.change[flow.source] -= rate
            linear = flow.each == flow.each
            work.hazard[flow.source] += (
                flow.each if linear else rate / max(counts[flow.source], 1.0)
            )
            if linear or counts[flow.source] == 0.0:
                if flow.target >= 0:
                    work.inflow[flow.target] += rate
                continue
        if flow.target >= 0:
            work.inflow[flow.target] += rate
        entry = programs.entries[flow.program]
        for n in range(entry.first + flow.proportional, entry.last):
            count = programs.counts[n]
            counts[count] += 1.0
            bumped = rate_of(chain, index, counts, now)
            counts[count] -= 1.0
            if count == flow.source:
                bumped *= counts[count] / (counts[count] + 1.0)
            if abs(bumped - rate) > 1e-13 * rate:
                work.gain[count] += abs(bumped - rate)
    for index in range(len(work.hazard)):
        add_to_bin(chain, work.drift, index, work.change[index] + work.inflow[index])
        for n in range(work.exit_starts[index + 1], work.exit_starts[index + 2]):
            target = chain.flows[work.exits[n]].target
            if target >= 0:
                work.relay[target] += work.rates[work.exits[n]] * work.hazard[index]
    return True


@inlined
def _choose_step(
    chain: Chain, work: Work, epsilon: float, now: float, longest: float, window: float
) -> tuple[float, bool]:
    """The step, and whether leaping is worth it."""
    step = _WINDOW * epsilon * window if len(chain.timed) else math.inf
    for count in range(len(chain.counts)):
        if 0.0 < work.gain[count] < math.inf:
            allowed = max(_DRIFT * epsilon * chain.counts[count], _WORTH_A_LEAP)
            step = min(step, allowed / abs(work.drift[count]))
            if chain.counts[count] >= _WORTH_A_LEAP:
                step = min(step, epsilon / work.gain[count])
    for index in range(len(work.hazard)):
        hazard = work.hazard[index]
        people = max(chain.counts[index], work.inflow[index] / hazard) if hazard > 0.0 else 0.0
        if people >= _WORTH_A_LEAP:
            step = min(step, _EXITS * epsilon / hazard)
            # Nobody moves three times in a leap, so a chain of quick bins needs shorter ones.
            if step * step * work.relay[index] > (_RELAY * epsilon) ** 2 * people:
                step = _RELAY * epsilon * math.sqrt(people / work.relay[index])
    step = longest / np.ceil(longest / step) if step < longest else longest
    total = fastest = 0.0
    for rate in work.rates:
        total, fastest = total + rate, max(fastest, rate)
    if fastest * step >= _WORTH_A_LEAP or len(chain.timed):
        return max(step, min(longest, 1e-15 * now)), True
    return min(longest, max(step, (_EXACT_EVENTS + len(work.rates)) / total)), False


@inlined
def _choose_leapers(chain: Chain, work: Work, now: float, step: float) -> bool:
    """Mark the flows that leap, and leave their hazards (for births, rates) in `work.rates`."""
    for count in range(len(chain.counts)):
        work.midpoint[count] = max(chain.counts[count] + work.drift[count] * step / 2, 0.0)
    any_leaps = False
    for index in range(len(chain.flows)):
        flow = chain.flows[index]
        rate = rate_of(chain, index, work.midpoint, now + step / 2) if step > 0.0 else 0.0
        plain = (flow.each == flow.each) & (chain.counts[flow.source] >= _LARGE_SOURCE)
        leaps = (0.5 if plain else _WORTH_A_LEAP) <= rate * step < math.inf
        if leaps != flow.leaps:
            flow.leaps = leaps
            mark_stale(chain, index)
        if leaps:
            any_leaps = True
            work.rates[index] = rate / work.midpoint[flow.source] if flow.source >= 0 else rate
    return any_leaps


@inlined
def _leap(batch: Batch, chain: Chain, work: Work, run: int, step: float) -> None:
    rng, bins = batch.generators[run], len(work.hazard)
    for index in range(bins):
        work.hazard[index] = work.arrived[index] = work.change[index] = 0.0
    for index in range(len(chain.flows)):
        flow = chain.flows[index]
        if flow.leaps and flow.source >= 0:
            work.hazard[flow.source] += work.rates[index]
        elif flow.leaps:
            _move(batch, chain, work.arrived, run, index, poisson(rng, work.rates[index] * step))
    for newcomers in (False, True):
        for index in range(bins):
            exposure = work.hazard[index] * step
            if exposure == 0.0 or (newcomers and work.arrived[index] == 0.0):
                continue
            chance = -math.expm1(-exposure)
            if newcomers:  # they came at a uniform time within the step
                leaving = binomial(rng, work.arrived[index], 1.0 - chance / exposure)
            else:
                leaving = binomial(rng, chain.counts[index], chance)
            work.change[index] -= leaving
            _share_out(
                batch, chain, work, work.change if newcomers else work.arrived, run, index, leaving
            )
    for index in range(bins):
        add_to_bin(chain, chain.counts, index, work.arrived[index] + work.change[index])
    for count in range(len(chain.counts)):
        if not chain.ranges[count, 0] <= chain.counts[count] <= chain.ranges[count, 1]:
            recentre(chain, count)


@inlined
def _share_out(
    batch: Batch, chain: Chain, work: Work, into: Floats, run: int, source: int, leaving: float
) -> None:
    """Divide those who leave a bin among its leaping exits, as a multinomial draw."""
    hazard_left = work.hazard[source]
    for n in range(work.exit_starts[source + 1], work.exit_starts[source + 2]):
        index = work.exits[n]
        if leaving == 0.0:
            return
        if chain.flows[index].leaps:
            hazard = work.rates[index]
            last = hazard_left - hazard <= 1e-14 * work.hazard[source]
            taken = (
                leaving if last else binomial(batch.generators[run], leaving, hazard / hazard_left)
            )
            _move(batch, chain, into, run, index, taken)
            leaving, hazard_left = leaving - taken, hazard_left - hazard


@inlined
def _move(batch: Batch, chain: Chain, into: Floats, run: int, index: int, people: float) -> None:
    flow = chain.flows[index]
    if flow.target >= 0:
        into[flow.target] += people
    if flow.infects >= 0:
        batch.infections[run, flow.infects] += people
