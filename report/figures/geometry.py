"""Where regions and paths lie on a drawing. The map and the animation share this."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from ...model import Scenario
from ...model.basics import Floats
from ...model.chain import flow_rates

ASPECT = 2.0  # a drawing spans [0, ASPECT] by [0, 1]
_SPRING_REGIONS = 400


@dataclass(frozen=True)
class Geometry:
    scenario: Scenario
    centres: dict[str, Floats]
    radii: dict[str, float]
    bends: dict[str, float]  # of each path, to the left of its own direction
    traffic: dict[str, float]  # departures in a unit of time, at the start

    def curve(self, path: str, origin: str | None = None, points: int = 17) -> Floats:
        """Points along a path, rim to rim. With `origin`, the lane from there, keeping to its
        right."""
        first, second = self.scenario.spec.paths[path].ends
        start, end = self.centres[first], self.centres[second]
        length = max(float(np.hypot(*(end - start))), 1e-9)
        left: Floats = np.array([start[1] - end[1], end[0] - start[0]]) / length
        control: Floats = (start + end) / 2 + left * self.bends[path] * length

        def rim(centre: Floats, radius: float) -> Floats:
            share = min(radius / max(float(np.hypot(*(control - centre))), 1e-9), 0.9)
            return centre + (control - centre) * share

        start, end = rim(start, self.radii[first]), rim(end, self.radii[second])
        along = np.linspace(0, 1, points)[:, None]
        line: Floats = (1 - along) ** 2 * start + 2 * along * (1 - along) * control + along**2 * end
        if origin is None:
            return line
        return line - 0.012 * left if origin == first else line[::-1] + 0.012 * left


def lay_out(scenario: Scenario) -> Geometry:
    system, regions, paths = scenario.system, scenario.regions, scenario.spec.paths
    traffic = dict.fromkeys(paths, 0.0)
    for flow, rate in zip(
        system.flows, np.nan_to_num(flow_rates(system, system.initial)), strict=True
    ):
        if flow.path and flow.sets_out:
            traffic[flow.path] += rate * system.scale
    points = _positions(scenario, traffic)
    people = np.bincount(system.bin_places, system.initial)[: len(regions)]
    sizes = np.sqrt(np.maximum(people / (people.max() or 1), 0.1 if people.any() else 0.3))
    largest = (
        min(0.36, 0.5 / np.sqrt(len(regions)))
        if len(regions) <= 2
        else min(0.2, 0.36 / np.sqrt(len(regions)))
    )
    spans = np.ptp(points, axis=0)
    room = np.array([ASPECT, 1.0]) - 2 * largest - 0.16
    points = (points - points.min(axis=0) - spans / 2) * (room / np.maximum(spans, 1e-9)).min(
        where=spans > 1e-9, initial=1e9
    )
    if not all(region.latitude is not None for region in scenario.spec.regions.values()):
        points *= np.where(spans > 1e-9, room / np.maximum(np.ptp(points, axis=0), 1e-9), 1)
    centres = dict(zip(regions, points + np.array([ASPECT / 2, 0.5]), strict=True))

    parallel = defaultdict(list)
    for name, path in paths.items():
        parallel[tuple(sorted(path.ends))].append(name)
    bends = {
        name: (0.45 if len(paths) <= 12 else 0.15)
        * ((len(names) - 1) / 2 - n)
        * (1 if paths[name].ends == ends else -1)
        for ends, names in parallel.items()
        for n, name in enumerate(names)
    }
    return Geometry(
        scenario, centres, dict(zip(regions, largest * sizes, strict=True)), bends, traffic
    )


def _positions(scenario: Scenario, traffic: dict[str, float]) -> Floats:
    """By latitude and longitude if all regions have them; else well-linked regions lie close."""
    regions = scenario.regions
    degrees = np.array(
        [(r.longitude, r.latitude) for r in scenario.spec.regions.values()], dtype=float
    )
    if degrees.size and np.isfinite(degrees).all():
        return np.asarray(degrees * [np.cos(np.radians(degrees[:, 1].mean())), 1], dtype=float)
    angles = np.pi - 2 * np.pi * np.arange(len(regions)) / len(regions)
    circle: Floats = np.c_[np.cos(angles), np.sin(angles)].round(12)
    if not 3 < len(regions) <= _SPRING_REGIONS:
        return circle
    graph: Any = nx.Graph()
    graph.add_nodes_from(regions)
    for name in busiest(scenario, traffic, 3):
        graph.add_edge(*scenario.spec.paths[name].ends)
    if not nx.is_connected(graph):
        return circle
    layout = nx.kamada_kawai_layout(graph, pos=dict(zip(regions, circle, strict=True)))
    return _spread(np.array([layout[name] for name in regions]))


def _spread(layout: Floats) -> Floats:
    """Push apart the regions that would hide each other."""
    points: Floats = layout * [ASPECT, 1.0] / np.maximum(np.ptp(layout, axis=0), 1e-9)
    least = 0.95 / np.sqrt(len(points))
    for _ in range(40):
        offsets = points[:, None] - points
        distances = np.maximum(np.hypot(offsets[..., 0], offsets[..., 1]), 1e-9)[..., None]
        points += (offsets / distances * np.maximum(least - distances, 0)).sum(axis=1) / 4
    return points


def busiest(scenario: Scenario, traffic: dict[str, float], each: int) -> list[str]:
    """The paths that are among the `each` busiest of one of their regions."""
    seen: defaultdict[str, set[str]] = defaultdict(set)
    chosen = []
    for name in sorted(traffic, key=lambda name: -traffic[name]):
        first, second = scenario.spec.paths[name].ends
        if second not in seen[first] and min(len(seen[first]), len(seen[second])) < each:
            chosen.append(name)
            seen[first].add(second)
            seen[second].add(first)
    return chosen
