"""The working memory of a leap."""

from typing import NamedTuple

import numpy as np

from ....model import System
from ....model.basics import Array, Floats
from ....model.chain import flatten
from ..runtime import private

_FLOW = np.dtype([("rate", "f8"), ("fired", "f8")])
_BIN = np.dtype(
    [
        ("steady", "f8"),  # the part of its hazard that is constant
        ("hazard", "f8"),
        ("inflow", "f8"),
        ("outflow", "f8"),
        ("fastest", "f8"),  # the largest rate of its exits
        ("relay", "f8"),  # the inflow, weighted by the hazard of the bin that it comes from
        ("leapers", "i8"),
    ]
)
_GROUP = np.dtype([("source", "i8"), ("end", "i8")])
_MOVED = np.dtype([(name, "f8") for name in ("chance", "arrived", "expected", "change")])


class Work(NamedTuple):
    exit_starts: Array  # for the outside, and then for each bin: the flows out of it
    exits: Array
    leapers: Array  # the flows that leap, in the same order
    groups: Array  # for each source among them: the source, and where its leapers end
    flows: Array  # for one that leaps, `rate` is its hazard at the midpoint
    bins: Array  # the outside comes last, at -1
    moved: Array  # by bin, in the leap under way
    drift: Floats  # by count
    gain: Floats  # how much one more person in a count changes the hazards' flows
    midpoint: Floats


def flows_by_source(system: System) -> tuple[Array, Array]:
    exits: list[list[int]] = [[] for _ in range(len(system.bins) + 1)]
    for index, flow in enumerate(system.flows):
        exits[flow.source + 1].append(index)
    return flatten(exits)


def allocate(system: System, each: Floats, exit_starts: Array, exits: Array) -> Work:
    flows, bins, counts = len(system.flows), len(system.bins), len(system.members)
    sources = np.zeros(bins + 1, _BIN)
    np.add.at(sources["steady"], system.sources, np.nan_to_num(each))
    scratch = (
        np.zeros(flows, np.int64),
        np.zeros(bins + 1, _GROUP),
        np.zeros(flows, _FLOW),
        sources,
        np.zeros(bins, _MOVED),
        *np.zeros((3, counts)),
    )
    return Work(exit_starts, exits, *map(private, scratch))
