"""The Mesa model: people on a network of places, changed one event at a time."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable
from typing import Any

import mesa
import numpy as np

from ...model import DEFAULT_SCENARIO, OUTSIDE, EpipathError, ScenarioLike, load
from ...model.events import NOBODY, Route, routes_of
from ...model.rates import move_amount
from ...model.system import Epoch, Move
from ..job import models_that_fit
from .chance import Chance
from .directory import Directory
from .formulas import flow_formulas
from .groups import Census, make_groups
from .person import Person
from .places import place_network
from .timers import Timers, sampler


class EpidemicModel(mesa.Model):
    """A scenario as Mesa agents, in continuous time. One `step()` is one output interval.

    Keywords beyond those named set the scenario's parameters, which suits Mesa's `batch_run`.
    """

    agent_class: type[Person] = Person

    def __init__(
        self,
        scenario: ScenarioLike = DEFAULT_SCENARIO,
        rng: Any = None,
        *,
        agent_class: type[Person] | None = None,
        history: bool = False,
        **parameters: float | str,
    ) -> None:
        # Mesa 3.3's batch_run passes the seed under its older name.
        rng = parameters.pop("seed", None) if rng is None else rng
        super().__init__(rng=int(rng) if isinstance(rng, np.integer) else rng)
        # Not `scenario`, nor `time`: Mesa 3.5 has its own use for both.
        self.setting = load(scenario).with_parameters(parameters) if parameters else load(scenario)
        self.clock = 0.0
        self.system = system = self.setting.system
        self.agent_class = agent_class or self.agent_class
        models_that_fit(self.setting)

        varied = {name: spec for name, spec in self.setting.spec.traits or () if spec}
        self.traits = [(name, sampler(spec, self.random)) for name, spec in varied.items()]
        self._census = Census(system, len(varied))
        self.groups = make_groups(system, self._census, list(varied))
        self.grid = place_network(system, self.groups, self.random)
        self._directory = Directory(system, self.groups)
        self._formulas = flow_formulas(system, tuple(varied))
        self._chance = Chance(system, self._formulas, self._census, self.random)
        kinds = dict.fromkeys(flow.clock for flow in system.flows if flow.clock)
        self._timers = [Timers(self, kind, self._chance) for kind in kinds]
        self._appointments: list[tuple[float, int, Callable[..., object], tuple[Any, ...]]] = []
        self._tickets = itertools.count()  # keeps appointments at one time in their order
        self._routes = routes_of(system)[: len(system.flows)]

        self.infections = [0] * len(system.places)
        self.events: list[tuple[float, Route, int, int]] | None = [] if history else None
        self._output = 0
        for group, size in zip(self.groups, system.initial_counts.tolist(), strict=True):
            for _ in range(size):
                self.agent_class(self, group)
        for epoch, end in list(system.periods(self.setting.until))[1:]:
            self.call_at(epoch.start, self._begin, epoch, end)
        self._begin(*next(system.periods(self.setting.until)))
        self.datacollector = mesa.DataCollector(
            {"time": "clock"}
            | {name: [EpidemicModel.count, [self, name]] for name in system.compartments}
        )
        self.datacollector.collect(self)

    def step(self) -> None:
        """Advance to the next output time."""
        times = self.setting.times
        self._output += 1
        if self._output < len(times):
            self.advance_to(float(times[self._output]))
        else:
            self.advance_to(self.clock + self.setting.every)
        self.on_output()
        self.datacollector.collect(self)
        if self._output >= len(times) - 1:
            self.running = False

    def on_output(self) -> None:
        """Called at each output time after the first, before the counts are recorded."""

    def advance_to(self, time: float) -> None:
        """Let everything happen that is due by `time`."""
        chance, appointments = self._chance, self._appointments
        while True:
            due = chance.next_time(self.clock)
            if appointments and appointments[0][0] <= min(due, time):
                self.clock, _, action, arguments = heapq.heappop(appointments)
                action(*arguments)
            elif due <= time:
                self.clock = due
                flow = chance.draw(due)
                if flow is not None:
                    self.fire(flow)
            else:
                self.clock = max(time, self.clock)
                return

    def fire(self, flow: int, person: Person | None = None) -> None:
        """Let one of the scenario's flows move a person; by default, one picked by chance."""
        route = self._routes[flow]
        if person is None and route.source != OUTSIDE:
            person = self.groups[route.source].pick(self.random, self._formulas[flow].trait)
        infector = self._pick_infector(flow) if route.infection else None
        self._send(person, route, infector)

    def move(
        self,
        person: Person,
        compartment: str | None = None,
        place: str | None = None,
        reason: str = "moved",
    ) -> None:
        """Move a person now, outside the scenario's flows. A history lists it under `reason`."""
        if not person.alive:
            raise EpipathError(f"person {person.unique_id} has left the population.")
        target = self._directory.find(person.group, compartment, place)
        if target != person.group.index:
            self._send(person, Route(reason, person.group.index, target))

    def remove(self, person: Person, reason: str = "removed") -> None:
        if person.alive:
            self._send(person, Route(reason, person.group.index, OUTSIDE))

    def call_at(self, time: float, action: Callable[..., object], *arguments: Any) -> None:
        """Call `action(*arguments)` when the clock reaches `time`."""
        if not time >= self.clock:
            raise EpipathError(f"time {time:g} has passed: the clock is at {self.clock:g}.")
        heapq.heappush(self._appointments, (time, next(self._tickets), action, arguments))

    def people(self, compartment: str | None = None, place: str | None = None) -> list[Person]:
        groups = self._directory.select(compartment, place)
        return [person for group in groups for person in group.people]

    def count(self, compartment: str | None = None, place: str | None = None) -> int:
        return sum(len(group.people) for group in self._directory.select(compartment, place))

    def _send(self, person: Person | None, route: Route, infector: Person | None = None) -> None:
        """Every change to a person passes through here."""
        target, kind, path = route.target, route.kind, route.path
        if person is None:
            person = self.agent_class(self, self.groups[target])
            before = person.group
        else:
            before = person.group
            before.remove(person)
            if target == OUTSIDE:
                mesa.Agent.remove(person)
            else:
                self.groups[target].add(person)
        after = person.group
        if self.events is not None:
            self.events.append(
                (self.clock, route, person.unique_id, infector.unique_id if infector else NOBODY)
            )
        for timers in self._timers:
            timers.follow(person)
        if after.keeps_residents:
            person.home = after.home

        if route.infection:
            self.infections[before.place_index] += 1
            person.on_infection(infector)
        if after.compartment != before.compartment:
            person.on_transition(before.compartment)
        if path is not None and kind in ("departure", "trip"):
            person.on_departure(before.place, path)
        if path is not None and kind in ("arrival", "trip") and target != OUTSIDE:
            person.on_arrival(after.place, path)

    def _pick_infector(self, flow: int) -> Person | None:
        """Someone infectious, in proportion to their share of this flow's rate."""
        _, rate, _, _, causes, has_background = self._formulas[flow]
        state = self._census.counts, self._chance.constants, self.clock
        point = self.random.random() * rate(*state) if causes[1:] or has_background else -1.0
        for count, part in causes:
            if point < 0 or (point := point - part(*state)) < 0:
                groups = [self.groups[index] for index in self.system.members[count]]
                if groups[1:]:
                    groups = self.random.choices(
                        groups, [g.weight("infectiousness") for g in groups]
                    )
                return groups[0].pick(self.random, "infectiousness")
        return None

    def _begin(self, epoch: Epoch, end: float) -> None:
        self._chance.begin(epoch, end)
        for timers, person in itertools.product(
            self._timers, self.people() if self._timers else ()
        ):
            timers.follow(person)
        for move in epoch.moves:
            self._move_many(move)

    def _move_many(self, move: Move) -> None:
        system = self.system
        state = np.array([len(group.people) for group in self.groups]) / system.scale
        size = round(move_amount(system, move, state, self.clock) * system.scale)
        routes = {ends[0]: Route(move.name, *ends, move.infection) for ends in move.routes}
        if OUTSIDE in routes:
            for _ in range(size):
                self._send(None, routes[OUTSIDE])
            return
        present = [person for source in routes for person in self.groups[source].people]
        for person in self.random.sample(present, size):
            if person.alive and person.group.index in routes:  # a hook may have moved them
                self._send(person, routes[person.group.index])
