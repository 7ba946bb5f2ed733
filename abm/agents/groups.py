"""People who share a compartment and a place. Adding, removing and picking one are O(1)."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random
from typing import TYPE_CHECKING

from ...model import System

if TYPE_CHECKING:
    from .person import Person


class Census:
    """How many people each group has, kept by the groups for the rates to read."""

    def __init__(self, system: System, traits: int) -> None:
        # The system's counts, and then the same again as sums of each trait.
        self.counts = [0.0] * (len(system.members) * (1 + traits))
        self.changed: list[int] = []  # the groups that changed since the rates last looked


class Group:
    """The people in one bin of the scenario's system."""

    def __init__(self, system: System, index: int, census: Census) -> None:
        bin_ = system.bins[index]
        place = system.places[bin_.place]
        self.index = index
        self.compartment = system.compartments[bin_.compartment]
        self.place, self.place_index = place.name, bin_.place
        self.keeps_residents = bin_.home is not None  # with round trips, a group has one home
        self.home = (
            place.origin or place.name if bin_.home is None else system.places[bin_.home].name
        )
        self.people: list[Person] = []
        self._counted_in = system.counted_in[index]
        self._counts, self._changed = census.counts, census.changed

    def add(self, person: Person) -> None:
        person.group, person.seat = self, len(self.people)
        self.people.append(person)
        for count in self._counted_in:
            self._counts[count] += 1.0
        self._changed.append(self.index)

    def remove(self, person: Person) -> None:
        last = self.people.pop()
        if last is not person:
            self.people[person.seat], last.seat = last, person.seat
        person.seat = -1
        for count in self._counted_in:
            self._counts[count] -= 1.0
        self._changed.append(self.index)

    def weight(self, trait: str | None) -> float:
        return len(self.people)

    def pick(self, random: Random, trait: str | None = None) -> Person:
        """One person, with chances in proportion to `trait` where people differ in it."""
        return self.people[int(random.random() * len(self.people))]


class VariedGroup(Group):
    """A group whose people differ in some traits. Each operation is O(log n)."""

    def __init__(
        self, system: System, index: int, census: Census, traits: Sequence[str], groups: list[Group]
    ) -> None:
        super().__init__(system, index, census)
        self._trees = {trait: SumTree() for trait in traits}
        self._members, self._groups = system.members, groups

    def add(self, person: Person) -> None:
        super().add(person)
        for trait, tree in self._trees.items():
            tree.set(person.seat, getattr(person, trait))
        self._publish_sums()

    def remove(self, person: Person) -> None:
        last = len(self.people) - 1
        for tree in self._trees.values():
            tree.set(person.seat, tree.get(last))
            tree.set(last, 0.0)
        super().remove(person)
        self._publish_sums()

    def weight(self, trait: str | None) -> float:
        return self._trees[trait].total if trait in self._trees else len(self.people)

    def pick(self, random: Random, trait: str | None = None) -> Person:
        if trait not in self._trees:
            return super().pick(random)
        return self.people[self._trees[trait].find(random.random())]

    def _publish_sums(self) -> None:
        for block, trait in enumerate(self._trees, start=1):
            for count in self._counted_in:
                total = sum(self._groups[index].weight(trait) for index in self._members[count])
                self._counts[block * len(self._members) + count] = total


def make_groups(system: System, census: Census, traits: Sequence[str]) -> list[Group]:
    groups: list[Group] = []
    for index in range(len(system.bins)):
        varied = traits and VariedGroup(system, index, census, traits, groups)
        groups.append(varied or Group(system, index, census))
    return groups


class SumTree:
    """Weights at the leaves of a binary tree, in which each node holds the sum of its children."""

    def __init__(self) -> None:
        self._leaves = 1
        self._nodes = [0.0, 0.0]

    @property
    def total(self) -> float:
        return self._nodes[1]

    def get(self, index: int) -> float:
        return self._nodes[self._leaves + index]

    def set(self, index: int, weight: float) -> None:
        if index == self._leaves:
            self._double()
        nodes, node = self._nodes, self._leaves + index
        nodes[node] = weight
        while node := node // 2:
            nodes[node] = nodes[2 * node] + nodes[2 * node + 1]

    def find(self, share: float) -> int:
        """The leaf at which the running sum passes this share of the total."""
        nodes, node, point = self._nodes, 1, share * self.total
        while node < self._leaves:
            node *= 2
            if point >= nodes[node] and nodes[node + 1] > 0.0:
                point -= nodes[node]
                node += 1
        return node - self._leaves

    def _double(self) -> None:
        weights = self._nodes[self._leaves :]
        self._leaves *= 2
        nodes = self._nodes = [0.0] * self._leaves + weights + [0.0] * len(weights)
        for node in range(self._leaves - 1, 0, -1):
            nodes[node] = nodes[2 * node] + nodes[2 * node + 1]
