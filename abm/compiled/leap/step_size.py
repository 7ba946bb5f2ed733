"""How long a leap may be, and which flows take part in it."""

import math

import numpy as np

from ..exact import Chain, add_to_bin, is_valid, mark_stale, rate_of
from ..runtime import inlined
from .workspace import Work

_WORTH_A_LEAP = 5.0  # expected firings in a step
_LARGE_SOURCE = 10.0  # a constant hazard on this many people is worth a leap at half a firing
_EXACT_EVENTS = 50.0  # in a step in which nothing leaps
# What a step may do, in multiples of epsilon. Each error is of the order of the square.
_DRIFT = 4.0  # change a count that a hazard depends on, by this share
_FEEDBACK = 4.0  # let one more person cause this many more events
_EXITS = 20.0  # take a hazard times the step this high
_RELAY = 4.0  # the same, for the geometric mean of two hazards in a row
_WINDOW = 5.0  # cross this share of a time window


@inlined
def survey(chain: Chain, work: Work, now: float) -> bool:
    """Find the rates, and each count's drift and gain. Return whether all rates are valid."""
    counts = chain.counts
    for count in range(len(counts)):
        work.drift[count] = work.gain[count] = 0.0
    for bin_ in work.bins:
        bin_.inflow = bin_.outflow = bin_.fastest = bin_.relay = 0.0
        bin_.hazard = bin_.steady
    for source in range(-1, len(work.moved)):
        if source >= 0 and counts[source] == 0.0:
            continue
        bin_, first, last = (
            work.bins[source],
            work.exit_starts[source + 1],
            work.exit_starts[source + 2],
        )
        for n in range(first, last):
            index = work.exits[n]
            flow, rate = chain.flows[index], rate_of(chain, index, counts, now)
            if not is_valid(chain, rate):
                return False
            work.flows[n].rate = rate
            bin_.outflow, bin_.fastest = bin_.outflow + rate, max(bin_.fastest, rate)
            if flow.each != flow.each:
                bin_.hazard += rate / counts[source] if source >= 0 else 0.0
                _add_gains(chain, work, index, rate, now)
        for n in range(first, last):
            target = work.bins[chain.flows[work.exits[n]].target]
            target.inflow += work.flows[n].rate
            target.relay += work.flows[n].rate * bin_.hazard
    for index in range(len(work.moved)):
        add_to_bin(chain, work.drift, index, work.bins[index].inflow - work.bins[index].outflow)
    return True


@inlined
def _add_gains(chain: Chain, work: Work, index: int, rate: float, now: float) -> None:
    flow, counts = chain.flows[index], chain.counts
    entry = chain.programs.entries[flow.program]
    for n in range(entry.first + flow.proportional, entry.last):
        count = chain.programs.counts[n]
        counts[count] += 1.0
        bumped = rate_of(chain, index, counts, now)
        counts[count] -= 1.0
        if count == flow.source:
            bumped *= counts[count] / (counts[count] + 1.0)
        if abs(bumped - rate) > 1e-13 * rate:
            work.gain[count] += abs(bumped - rate)


@inlined
def choose_step(
    chain: Chain, work: Work, epsilon: float, now: float, longest: float, window: float
) -> tuple[float, bool]:
    """The step, and whether leaping is worth it."""
    step = min(longest, _WINDOW * epsilon * window) if len(chain.timed) else longest
    for count in range(len(chain.counts)):
        if 0.0 < work.gain[count] < math.inf:
            allowed = max(_DRIFT * epsilon * chain.counts[count], _WORTH_A_LEAP)
            if step * abs(work.drift[count]) > allowed:
                step = allowed / abs(work.drift[count])
            many = chain.counts[count] >= _WORTH_A_LEAP
            if many and step * work.gain[count] > _FEEDBACK * epsilon:
                step = _FEEDBACK * epsilon / work.gain[count]
    for index in range(len(work.moved)):
        bin_ = work.bins[index]
        people = max(chain.counts[index], bin_.inflow / bin_.hazard) if bin_.hazard > 0.0 else 0.0
        if people >= _WORTH_A_LEAP:
            step = min(step, _EXITS * epsilon / bin_.hazard)
            # Nobody moves three times in a leap, which leaves relay * step^2 / 6 too many people
            # here. That may be a small share of the count, and a tenth of its Poisson noise.
            allowed = (_RELAY * epsilon) ** 2 * people
            if step * step * bin_.relay > allowed:
                step = min(
                    step, math.sqrt((allowed + 20 * epsilon * math.sqrt(people)) / bin_.relay)
                )
    step = longest / np.ceil(longest / step) if step < longest else longest
    total = fastest = 0.0
    for bin_ in work.bins:
        total, fastest = total + bin_.outflow, max(fastest, bin_.fastest)
    if fastest * step >= _WORTH_A_LEAP or len(chain.timed):
        return max(step, min(longest, 1e-15 * now)), True
    return min(longest, max(step, (_EXACT_EVENTS + len(work.flows)) / total)), False


@inlined
def choose_leapers(chain: Chain, work: Work, now: float, step: float) -> int:
    """List the flows that leap, by source, with their hazards. Return the number of sources."""
    for count in range(len(chain.counts)):
        work.midpoint[count] = max(chain.counts[count] + work.drift[count] * step / 2, 0.0)
    listed = groups = 0
    for source in range(-1, len(work.moved)):
        if source >= 0 and work.midpoint[source] == 0.0 and not work.bins[source].leapers:
            continue
        before, large = listed, source >= 0 and chain.counts[source] >= _LARGE_SOURCE
        for n in range(work.exit_starts[source + 1], work.exit_starts[source + 2]):
            index = work.exits[n]
            flow = chain.flows[index]
            rate = rate_of(chain, index, work.midpoint, now + step / 2) if step > 0.0 else 0.0
            least = 0.5 if large & (flow.each == flow.each) else _WORTH_A_LEAP
            leaps = least <= rate * step < math.inf
            if leaps != flow.leaps:
                flow.leaps = leaps
                mark_stale(chain, index)
            if leaps:
                work.leapers[listed] = index
                work.flows[listed].rate = rate / work.midpoint[source] if source >= 0 else rate
                listed += 1
        work.bins[source].leapers = listed - before
        if listed > before:
            work.groups[groups].source, work.groups[groups].end = source, listed
            groups += 1
    return groups
