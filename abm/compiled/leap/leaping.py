"""Adaptive tau-leaping, exact where counts are small.

A flow leaps only if it fires often enough to be worth it. All others stay with the exact method,
half a step before the leap and half a step after it. In a leap, each bin's people draw their
competing exits jointly, at the hazards of the step's midpoint, so no count can turn negative.
Then those who have just arrived get their own chance to move on, and the hazards are corrected for
the step's own luck. Means and variances are then of second order in the step.
"""

import math

import numpy as np

from ....model import System
from ....model.chain import Epoch
from ..exact import (
    Chain,
    Tables,
    add_to_bin,
    advance,
    keep_state,
    rate_of,
    recentre,
    report_fault,
    restart,
)
from ..runtime import RUNNING, Batch, Tally, binomial, inlined, kernel, poisson, record, uniform
from .step_size import choose_leapers, choose_step, survey
from .workspace import Work, allocate, flows_by_source


class Leap:
    def __init__(self, system: System, tally: Tally, epsilon: float) -> None:
        self._tables, self._epsilon = Tables(system, tally), float(epsilon)
        self._exits = flows_by_source(system)

    def run(self, batch: Batch, epoch: Epoch, end: float, outputs: range) -> int:
        chain = self._tables.chain(epoch, end)
        work = allocate(self._tables.system, chain.flows["each"], *self._exits)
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
                end, span = (
                    min(until, chain.edges[window]),
                    chain.edges[window] - chain.edges[window - 1],
                )
                if not survey(chain, work, now):
                    return report_fault(batch, chain, run, now)
                step, worth_it = choose_step(chain, work, epsilon, now, end - now, span)
                end = now + step if step < end - now else end
                groups = choose_leapers(chain, work, now, step if worth_it else 0.0)
                for half in range(0 if groups else 1, 2):
                    # The exact method has no memory, so it can drop its next candidate.
                    clock.now, clock.due = now, math.nan
                    now = (now + end) / 2 if half == 0 else end
                    if clock.stale or clock.total or len(chain.timed) or batch.stop[0]:
                        status = advance(batch, chain, run, now)
                        if status != RUNNING:
                            return status
                    if half == 0:
                        _leap(batch, chain, work, run, groups, step, now)
            if output < last_output:
                record(batch, run, output, chain.counts, 0, 1)
        keep_state(batch, chain, run)
    return RUNNING


@inlined
def _leap(
    batch: Batch, chain: Chain, work: Work, run: int, groups: int, step: float, middle: float
) -> None:
    for bin_ in work.moved:
        bin_.arrived = bin_.change = bin_.expected = 0.0
    for newcomers in (False, True):
        first = 0
        for group in range(groups):
            source, last = work.groups[group].source, work.groups[group].end
            _draw(batch, chain, work, run, source, first, last, step, newcomers)
            first = last
    leapers = work.groups[groups - 1].end
    for n in range(leapers):
        if math.isnan(chain.flows[work.leapers[n]].each):
            _correct(batch, chain, work, run, leapers, step, middle)
            break
    for index in range(len(work.moved)):
        add_to_bin(chain, chain.counts, index, work.moved[index].change)
    for count in range(len(chain.counts)):
        if not chain.ranges[count].low <= chain.counts[count] <= chain.ranges[count].high:
            recentre(chain, count)


@inlined
def _draw(
    batch: Batch,
    chain: Chain,
    work: Work,
    run: int,
    source: int,
    first: int,
    last: int,
    step: float,
    newcomers: bool,
) -> None:
    """How many leave a bin, and then by which of its leaping exits: a multinomial draw."""
    if newcomers and (source < 0 or work.moved[source].arrived == 0.0):
        return
    rng, hazard = batch.generators[run], 0.0
    for n in range(first, last):
        hazard += work.flows[n].rate
    if source < 0:
        leaving = poisson(rng, hazard * step)
    else:
        bin_ = work.moved[source]
        # Newcomers came at a uniform time within the step.
        chance = 1.0 - bin_.chance / (hazard * step) if newcomers else -math.expm1(-hazard * step)
        leaving, bin_.chance = (
            binomial(rng, bin_.arrived if newcomers else chain.counts[source], chance),
            chance,
        )
    for n in range(first, last):
        share = work.flows[n]
        if not newcomers:
            share.fired = 0.0
        if leaving > 0.0:
            taken = (
                leaving if n == last - 1 else binomial(rng, leaving, min(share.rate / hazard, 1.0))
            )
            _move(batch, chain, work, run, n, taken)
            target = chain.flows[work.leapers[n]].target
            if target >= 0 and not newcomers:
                work.moved[target].arrived += taken
            leaving, hazard = leaving - taken, max(hazard - share.rate, 1e-300)


@inlined
def _correct(
    batch: Batch, chain: Chain, work: Work, run: int, leapers: int, step: float, middle: float
) -> None:
    """A count that ended above its expectation was, on average, half as far above it throughout.
    The flows whose hazards depend on it fire that much more, or less."""
    for n in range(leapers):
        flow = chain.flows[work.leapers[n]]
        expected = (
            work.flows[n].rate * step * (work.midpoint[flow.source] if flow.source >= 0 else 1.0)
        )
        if flow.source >= 0:
            work.moved[flow.source].expected -= expected
        if flow.target >= 0:
            work.moved[flow.target].expected += expected
    lucky = work.drift  # the drift has served
    for count in range(len(lucky)):
        lucky[count] = work.midpoint[count]
    for index in range(len(work.moved)):
        add_to_bin(chain, lucky, index, (work.moved[index].change - work.moved[index].expected) / 2)
    for n in range(leapers):
        flow = chain.flows[work.leapers[n]]
        if flow.each != flow.each:
            rate, most, undone = (
                rate_of(chain, work.leapers[n], lucky, middle),
                math.inf,
                work.flows[n].fired,
            )
            extra = (rate - work.flows[n].rate) * step
            if flow.source >= 0:
                extra = (
                    (rate / lucky[flow.source] - work.flows[n].rate)
                    * work.midpoint[flow.source]
                    * step
                )
                most = chain.counts[flow.source] + work.moved[flow.source].change
            if flow.target >= 0:
                undone = min(undone, chain.counts[flow.target] + work.moved[flow.target].change)
            if rate >= 0.0 and abs(extra) < math.inf:
                whole = np.floor(extra + uniform(batch.generators[run]))
                _move(batch, chain, work, run, n, max(min(whole, most), -undone))


@inlined
def _move(batch: Batch, chain: Chain, work: Work, run: int, leaper: int, people: float) -> None:
    flow = chain.flows[work.leapers[leaper]]
    work.flows[leaper].fired += people
    if flow.source >= 0:
        work.moved[flow.source].change -= people
    if flow.target >= 0:
        work.moved[flow.target].change += people
    if flow.tally >= 0:
        batch.tallies[run, flow.tally] += people
