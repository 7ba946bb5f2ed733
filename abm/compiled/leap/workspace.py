"""The working memory of a leap."""

from typing import NamedTuple

import numpy as np

from ....model import System
from ....model.basics import Array, Bools, Floats
from ....model.chain import flatten
from ..exact import Chain
from ..runtime import RANGE, private

_TRAFFIC = np.dtype([(name, "f8") for name in ("inflow", "outflow", "hazard")])
_BIN = np.dtype(
    [
        ("steady", "f8"),  # the part of its hazard that is constant
        ("leapers", "i8"),  # how many of its exits leap
        ("chance", "f8"),  # that someone who arrives during the leap also leaves
        ("arrived", "f8"),  # those who have not yet had that chance
        ("change", "f8"),
    ]
)
_LEAPER = np.dtype([("flow", "i8"), ("hazard", "f8"), ("fired", "f8")])
_GROUP = np.dtype([("source", "i8"), ("first", "i8"), ("last", "i8"), ("hazard", "f8")])


class Survey(NamedTuple):
    """What goes on at one state."""

    rates: Floats  # by flow
    traffic: Array  # by bin; the outside comes last, at -1
    drift: Floats  # by count


class Work(NamedTuple):
    exit_starts: Array  # for the outside, and then for each bin: the flows out of it
    exits: Array
    watched: Array  # the counts that a hazard depends on
    rough: Array  # the flows whose rates may bend sharply with a count
    start: Survey
    halfway: Survey
    midpoint: Floats  # the counts expected halfway through the step
    gain: Floats  # how many more events in a unit of time one more person in a count causes
    scratch: Floats  # by count
    box: Array  # the range of each count during the step
    reach: Array  # the same for each gauge of a trigger
    bins: Array
    leapers: Array  # the flows that leap, by source
    groups: Array  # the leapers of each source


def flows_by_source(system: System) -> tuple[Array, Array]:
    exits: list[list[int]] = [[] for _ in range(len(system.bins) + 1)]
    for index, flow in enumerate(system.flows):
        exits[flow.source + 1].append(index)
    return flatten(exits)


def allocate(system: System, chain: Chain, exits: tuple[Array, Array], rough: Bools) -> Work:
    flows, bins, counts = len(system.flows), len(system.bins) + 1, len(system.members)

    def zeros(size: int, kind: type | np.dtype[np.void] = float) -> Array:
        return private(np.zeros(size, kind))

    work = Work(
        *exits,
        watched=_watched_counts(system, chain),
        rough=np.flatnonzero(rough),
        start=Survey(zeros(flows), zeros(bins, _TRAFFIC), zeros(counts)),
        halfway=Survey(zeros(flows), zeros(bins, _TRAFFIC), zeros(counts)),
        midpoint=zeros(counts),
        gain=zeros(counts),
        scratch=zeros(counts),
        box=zeros(counts, RANGE),
        reach=zeros(len(system.gauges), RANGE),
        bins=zeros(bins, _BIN),
        leapers=zeros(flows, _LEAPER),
        groups=zeros(bins, _GROUP),
    )
    np.add.at(work.bins["steady"], system.sources, np.nan_to_num(chain.flows["each"]))
    return work


def _watched_counts(system: System, chain: Chain) -> Array:
    watched = np.zeros(len(system.members), bool)
    for law in system.count_laws:
        watched[law.counts[:, int(chain.flows["proportional"][law.flows[0]]) :]] = True
    return np.flatnonzero(watched)
