"""The places and bins of a scenario, and the counts that its expressions can name."""

from collections.abc import Iterable, Iterator
from itertools import product

from ..basics import ScenarioError, limits
from ..chain import Bin, Place
from ..formulas import ZERO, Count, Expr
from ..spec import Distribution, Region, Spec, directions

Party = tuple[int | None, str | None]
"""Who shares a place: (home, path of the round trip under way). Without round trips, one party."""


def lane_name(path: str, origin: str, destination: str) -> str:
    return f"{path}:{origin}>{destination}"


def stage_count(timing: Distribution | None) -> int:
    return (timing and timing.stages) or 1


class Layout:
    def __init__(self, spec: Spec) -> None:
        self.regions = spec.regions or {"all": Region(initial=spec.initial or {})}
        self.places = [Place(name) for name in self.regions] + [
            Place(lane_name(name, *ends), name, *ends)
            for name, path in spec.paths.items()
            if path.duration is not None
            for ends in directions(path)
        ]
        self.place_index = {place.name: index for index, place in enumerate(self.places)}
        if len(self.place_index) < len(self.places):
            raise ScenarioError("a region has the name of a lane (path:from>to). Rename it.")
        self.compartment_index = {name: index for index, name in enumerate(spec.compartments)}
        self.groups = range(len(spec.group_names) or 1)
        self.stages = [stage_count(spec.timing.get(name)) for name in spec.compartments]
        self.legs = [
            stage_count(spec.paths[place.path].timing) if place.path else 1 for place in self.places
        ]
        self.tracks_homes = any(path.stay is not None for path in spec.paths.values())
        self.parties = self._parties(spec)
        self.bins = list(self._bins())
        self.bin_index = {bin_: index for index, bin_ in enumerate(self.bins)}
        self.totals: dict[tuple[int, ...], Count] = {}

        self._present: dict[tuple[int, int | None, int], list[int]] = {}
        self._resident: dict[tuple[int | None, int | None, int], list[int]] = {}
        for index, bin_ in enumerate(self.bins):
            for compartment in (bin_.compartment, None):
                self._present.setdefault((bin_.place, compartment, bin_.group), []).append(index)
                self._resident.setdefault((bin_.home, compartment, bin_.group), []).append(index)

    def cell(self, place: int, compartment: int | None, group: int) -> list[int]:
        """A group's bins of a compartment in a place; of all compartments for None."""
        return self._present[place, compartment, group]

    def residents(self, region: int, compartment: int | None, group: int) -> list[int]:
        """The same for those who live in a region, wherever they are."""
        return self._resident[region, compartment, group]

    def count(self, bins: Iterable[int]) -> Expr:
        members = tuple(bins)
        if len(members) < 2:
            return Count(members[0]) if members else ZERO
        return self.totals.setdefault(members, Count(len(self.bins) + len(self.totals)))

    def entry(self, place: int, compartment: int, group: int) -> int:
        """The bin in which newcomers to a cell start."""
        return self.bin_index[Bin(place, compartment, *self.parties[place][0], group=group)]

    def follow(
        self,
        source: int,
        compartment: int,
        place: int,
        party: Party,
        leg: int = 0,
        group: int | None = None,
    ) -> int:
        """The bin that someone reaches from `source`. Staying in a compartment keeps the stage."""
        before = self.bins[source]
        stage = before.stage if compartment == before.compartment else 0
        group = before.group if group is None else group
        return self.bin_index[Bin(place, compartment, *party, stage, leg, group)]

    def _parties(self, spec: Spec) -> list[list[Party]]:
        if not self.tracks_homes:
            return [[(None, None)] for _ in self.places]
        parties: list[list[Party]] = [[] for _ in self.places]
        for index in range(len(self.regions)):
            parties[index].append((index, None))
        for name, path in spec.paths.items():
            first, second = (self.place_index[end] for end in path.ends)
            lanes = [self.place_index.get(lane_name(name, *ends)) for ends in directions(path)]
            homes = [first, second] if path.between else [first]
            for lane, origin, destination in zip(
                lanes, (first, second), (second, first), strict=False
            ):
                if path.stay is not None and origin in homes:
                    parties[destination].append((origin, name))
                if lane is not None and path.stay is None:
                    parties[lane].append((origin, None))
                elif lane is not None:
                    # Both homes, even on a one-way path: others may switch onto it.
                    parties[lane] += [(origin, name), (destination, name)]
            if path.stay is not None and path.duration is not None and not path.between:
                parties[first].append((second, name))
        return parties

    def _bins(self) -> Iterator[Bin]:
        companies = sum(
            len(parties) * legs for parties, legs in zip(self.parties, self.legs, strict=True)
        )
        if (size := companies * sum(self.stages) * len(self.groups)) > limits.BINS:
            raise ScenarioError(
                f"the state has {size:,} entries (places by compartments, groups, homes and "
                f"stages); the limit is {limits.BINS:,}."
            )
        for place, parties in enumerate(self.parties):
            for party, (compartment, stages) in product(parties, enumerate(self.stages)):
                for rest in product(range(stages), range(self.legs[place]), self.groups):
                    yield Bin(place, compartment, *party, *rest)
