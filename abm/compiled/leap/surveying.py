"""Find the rates at a step's start, and where the step is expected to be halfway."""

import math

from ....model.basics import Floats
from ..exact import Chain, add_to_bin, is_valid, rate_of
from ..runtime import inlined
from .workspace import Survey, Work

FEW = 5.0
"""Fewer people than this, or fewer events in a step, are left to the exact method."""


@inlined
def survey_start(chain: Chain, work: Work, now: float) -> bool:
    """Return whether all rates are valid."""
    return _survey(chain, work, work.start, chain.counts, now)


@inlined
def survey_halfway(chain: Chain, work: Work, now: float, step: float) -> None:
    """An invalid rate counts as 0 here, since no run need ever reach this state."""
    midpoint = work.midpoint
    for count in range(len(midpoint)):
        midpoint[count] = work.gain[count] = 0.0
    for index in range(len(work.bins) - 1):
        traffic = work.start.traffic[index]
        # A quick bin gets no further than its balance of inflow and outflow.
        span = step / 2 if traffic.hazard * step < 2.0 else 1.0 / traffic.hazard
        people = chain.counts[index] + (traffic.inflow - traffic.outflow) * span
        add_to_bin(chain, midpoint, index, max(people, 0.0))
    _survey(chain, work, work.halfway, midpoint, now + step / 2)
    for index in range(len(chain.flows)):
        flow = chain.flows[index]
        if math.isnan(flow.each) and (flow.source < 0 or midpoint[flow.source] > 0.0):
            _add_gains(chain, work, index, now + step / 2)


@inlined
def _survey(chain: Chain, work: Work, survey: Survey, counts: Floats, time: float) -> bool:
    valid = True
    for traffic in survey.traffic:
        traffic.inflow = traffic.outflow = 0.0
    for index in range(len(chain.flows)):
        flow, rate = chain.flows[index], rate_of(chain, index, counts, time)
        if not is_valid(chain, rate):
            valid, rate = False, 0.0
        survey.rates[index] = rate
        survey.traffic[flow.source].outflow += rate
        survey.traffic[flow.target].inflow += rate
    for count in range(len(counts)):
        survey.drift[count] = 0.0
    for index in range(len(work.bins) - 1):
        traffic, people = survey.traffic[index], counts[index]
        traffic.hazard = traffic.outflow / people if people > 0.0 else work.bins[index].steady
        add_to_bin(chain, survey.drift, index, traffic.inflow - traffic.outflow)
    return valid


@inlined
def _add_gains(chain: Chain, work: Work, index: int, time: float) -> None:
    flow, counts, rate = chain.flows[index], work.midpoint, work.halfway.rates[index]
    entry = chain.programs.entries[flow.program]
    for n in range(entry.first + flow.proportional, entry.last):
        count = chain.programs.counts[n]
        people = counts[count]
        counts[count] = people + 1.0
        bumped = rate_of(chain, index, counts, time)
        counts[count] = people
        if count == flow.source:  # only a change of the hazard is feedback
            bumped = bumped * people / (people + 1.0) if people >= FEW else rate
        if abs(bumped - rate) > 1e-13 * rate:
            work.gain[count] += abs(bumped - rate)
