"""The bookkeeping behind the model: who is in which group, and who is picked for an event."""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING

import numpy as np

from ...model import OUTSIDE, EpipathError, Scenario
from ...model.basics import Floats, unknown
from ...model.chain import Move, move_amount, whole_people
from ..memory import agents_that_fit, too_many_agents
from .chance import Chance
from .formulas import flow_formulas
from .groups import Census, Group, make_groups

if TYPE_CHECKING:
    from .person import Person


class Population:
    """A scenario's groups, empty at first, with the `chance` that keeps their rates."""

    def __init__(self, scenario: Scenario, traits: tuple[str, ...], random: Random) -> None:
        self._system = system = scenario.system
        self._random = random
        self._census = Census(system, len(traits))
        self._formulas = flow_formulas(system, traits)
        self.groups = make_groups(system, self._census, traits)
        self.chance = Chance(system, self._formulas, self._census, random)
        self._named: dict[tuple[str | None, str | None], list[Group]] = {}
        for group in self.groups:
            for compartment in (group.compartment, None):
                for place in (group.place, None):
                    self._named.setdefault((compartment, place), []).append(group)

    def select(self, compartment: str | None, place: str | None) -> list[Group]:
        """The groups of a compartment in a place. None stands for all."""
        if (compartment, place) in self._named:
            return self._named[compartment, place]
        if (compartment, None) not in self._named:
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
            as_far = (after.stage, after.leg) == (stage, leg)
            return (
                after.group == before.group,
                after.home == before.home,
                after.via == before.via,
                as_far,
            )

        return max(groups, key=likeness).index

    def pick_mover(self, flow: int, source: int) -> Person:
        """Someone whom the flow moves, in proportion to the trait that matters to it."""
        return self.groups[source].pick(self._random, self._formulas[flow].trait)

    def pick_infector(self, flow: int, time: float) -> Person | None:
        """Someone infectious, in proportion to their share of this flow's rate."""
        formulas, random = self._formulas[flow], self._random
        state = self._census.counts, self.chance.constants, time
        shared = formulas.causes[1:] or formulas.has_background
        point = random.random() * formulas.rate(*state) if shared else -1.0
        for count, part in formulas.causes:
            if point < 0 or (point := point - part(*state)) < 0:
                groups = [self.groups[index] for index in self._system.members[count]]
                if groups[1:]:
                    groups = random.choices(groups, [g.weight("infectiousness") for g in groups])
                return groups[0].pick(random, "infectiousness")
        return None

    def pick_moved(self, move: Move, time: float, constants: Floats) -> list[Person | None]:
        """Those whom a change moves. None stands for someone who comes from outside."""
        system = self._system
        state = np.array([len(group.people) for group in self.groups]) / system.scale
        amount = move_amount(system, move, state, time, constants) * system.scale
        size = whole_people(amount, self._random.random())
        sources = [source for source, _ in move.routes]
        if OUTSIDE in sources:
            if size > (most := agents_that_fit()):
                raise too_many_agents("the population", most, time)
            return [None] * size
        present = [person for source in sources for person in self.groups[source].people]
        return list(self._random.sample(present, size))
