"""Where the flows and moves of a model can take people, and the limits that this sets on counts."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...model import Scenario, System
from ...model.basics import Bools, Floats, Ints
from ...model.chain import Epoch
from ...model.formulas import Constant, Count, Expr, vanishes

Passage = tuple[int, int]
"""A source bin and a target bin. Either may be `OUTSIDE`, which as an index means the last."""

_LARGEST_GROUP = 100  # strong components
_MOST_UNIONS = 200


class Group(NamedTuple):
    """Cells whose total cannot rise, or cannot fall, or can do neither."""

    cells: Ints
    can_rise: bool
    can_fall: bool


def open_passages(system: System, epochs: Iterable[Epoch], extinct: bool = False) -> set[Passage]:
    """The flows whose rate can be positive in these epochs; if `extinct`, with nobody infected."""
    passages: set[Passage] = set()
    for zeros in {tuple(np.flatnonzero(epoch.constants == 0).tolist()) for epoch in epochs}:
        passages |= _open_with(system, zeros, extinct)
    return passages


def move_passages(epochs: Iterable[Epoch]) -> set[Passage]:
    return {route for epoch in epochs for move in epoch.moves for route in move.routes}


@lru_cache(maxsize=16)
def _open_with(system: System, zeros: tuple[int, ...], extinct: bool) -> frozenset[Passage]:
    empty: set[Expr] = {Constant(index) for index in zeros}
    if extinct:
        infected = system.infected_bins
        empty |= {Count(n) for n, bins in enumerate(system.members) if infected[list(bins)].all()}
    return frozenset(
        (flow.source, flow.target)
        for flow in system.flows
        if not (extinct and Count(flow.source) in empty) and not vanishes(flow.rate, empty)
    )


def possible_range(scenario: Scenario, chosen: Bools) -> tuple[float, float]:
    """The least and the most that the cells `chosen`, by place and compartment, can hold in all."""
    system = scenario.system
    passages = open_passages(system, system.epochs) | move_passages(system.epochs)
    inside = np.append(chosen.ravel()[system.cells()[1]], False)
    graph = _graph(passages, np.arange(len(inside)), len(inside))
    starts = system.initial * system.scale, system.initial_counts  # the ODE's, and the runs'
    can_leave, can_enter = _reaching(graph, ~inside)[:-1], _reaching(graph, inside)
    most = np.inf if can_enter[-1] else max(start[can_enter[:-1]].sum() for start in starts)
    return float(min(start[~can_leave].sum() for start in starts)), float(most)


def limited_groups(passages: set[Passage], cell_of_bin: Ints, cells: int) -> list[Group]:
    """The groups of cells that nobody can enter or leave, with conserved totals first.

    A bin whose cell is `cells` is hidden, and counts as the outside: anybody may come from there.
    """
    graph = _graph(passages, np.append(cell_of_bin, cells), cells + 1)
    count, labels = connected_components(graph, connection="strong")
    sources, targets = (labels[ends] for ends in graph.nonzero())
    forward = csr_array((np.ones(len(sources)), (sources, targets)), shape=(count, count))
    backward, outside = csr_array(forward.T), int(labels[cells])
    islands = connected_components(forward, connection="weak")[1]
    whole = {frozenset(np.flatnonzero(islands == island).tolist()) for island in set(islands)}
    limits = dict.fromkeys(sorted(whole, key=min), (False, False))
    for links, limit in ((backward, (False, True)), (forward, (True, False))):
        for members in _closed_sets(links, outside):
            limits.setdefault(members, limit)
    groups = [
        Group(np.flatnonzero(np.isin(labels, list(members))), *limit)
        for members, limit in limits.items()
        if outside not in members
    ]
    return sorted(groups, key=lambda group: (group.can_rise or group.can_fall, len(group.cells)))


def _closed_sets(links: csr_array, outside: int) -> list[frozenset[int]]:
    """Sets that no link leaves: all that one node reaches, and unions of those which overlap."""
    reaches = (
        frozenset(breadth_first_order(links, node, return_predecessors=False).tolist())
        for node in range(links.shape[0])
    )
    found = [each for each in reaches if outside not in each and len(each) <= _LARGEST_GROUP]
    return found + list(islice(_unions(found), _MOST_UNIONS))


def _unions(sets: list[frozenset[int]]) -> Iterator[frozenset[int]]:
    holding: dict[int, list[frozenset[int]]] = {}
    for each in sets:
        for node in each:
            holding.setdefault(node, []).append(each)
    queue, seen = list(sets), set(sets)
    for each in queue:
        for other in dict.fromkeys(other for node in sorted(each) for other in holding[node]):
            if (union := each | other) not in seen:
                seen.add(union)
                queue.append(union)
                yield union


def _graph(passages: set[Passage], node_of_bin: Ints, nodes: int) -> csr_array:
    ends = node_of_bin[np.array(sorted(passages), dtype=np.int64).reshape(-1, 2)]
    weights: Floats = np.ones(len(ends))
    return csr_array((weights, (ends[:, 0], ends[:, 1])), shape=(nodes, nodes))


def _reaching(graph: csr_array, goals: Bools) -> Bools:
    """The nodes from which a path leads to one of the goals, and the goals themselves."""
    while (more := goals | (graph @ goals.astype(float) > 0)).sum() > goals.sum():
        goals = more
    return goals
