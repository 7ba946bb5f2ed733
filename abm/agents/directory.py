"""Find groups by the names that users know: a compartment and a place."""

from ...model import EpipathError, System
from ...model.errors import unknown
from .groups import Group


class Directory:
    def __init__(self, system: System, groups: list[Group]) -> None:
        self._system = system
        self._groups: dict[tuple[str | None, str | None], list[Group]] = {}
        for group in groups:
            for compartment in (group.compartment, None):
                for place in (group.place, None):
                    self._groups.setdefault((compartment, place), []).append(group)

    def select(self, compartment: str | None, place: str | None) -> list[Group]:
        """The groups of a compartment in a place. None stands for all."""
        if (compartment, place) in self._groups:
            return self._groups[compartment, place]
        if (compartment, None) not in self._groups:
            raise EpipathError(unknown("compartment", str(compartment), self._system.compartments))
        raise EpipathError(unknown("place", str(place), [p.name for p in self._system.places]))

    def find(self, start: Group, compartment: str | None, place: str | None) -> int:
        """The group that someone from `start` joins, keeping their home and stage if they can."""
        before = self._system.bins[start.index]
        groups = self.select(compartment or start.compartment, place or start.place)

        def likeness(group: Group) -> tuple[bool, ...]:
            after = self._system.bins[group.index]
            stage = before.stage if after.compartment == before.compartment else 0
            leg = before.leg if after.place == before.place else 0
            return after.home == before.home, after.via == before.via, after[4:] == (stage, leg)

        return max(groups, key=likeness).index
