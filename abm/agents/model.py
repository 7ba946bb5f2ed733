"""The Mesa model: people on a network of places, changed one event at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import mesa
import numpy as np

from ...model import DEFAULT_SCENARIO, OUTSIDE, EpipathError, Scenario, ScenarioLike, load
from ...model.chain import Epoch, Move
from ...model.results import NOBODY, Route, routes_of
from ..memory import agents_that_fit, models_that_fit, too_many_agents
from .appointments import Appointments
from .person import Person
from .places import place_network
from .population import Population
from .timers import make_timers, trait_samplers
from .watching import Watch


class Event(NamedTuple):
    time: float
    route: Route
    person: int
    infector: int


class EpidemicModel(mesa.Model):
    """A scenario as Mesa agents, in continuous time. One `step()` is one output interval.

    Keywords beyond those named set the scenario's parameters, which suits Mesa's `batch_run`.
    """

    agent_class: type[Person] = Person
    _in_force: Epoch | None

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
        scenario = load(scenario).with_parameters(parameters) if parameters else load(scenario)
        # Not `scenario`, nor `time`: Mesa 3.5 has its own use for both.
        self.epipath_scenario, self.system, self.clock = scenario, scenario.system, 0.0
        self.agent_class = agent_class or self.agent_class
        self.infected_by: Counter[Route] = Counter()
        self.events: list[Event] | None = [] if history else None
        self._set_up(scenario)

    def step(self) -> None:
        """Advance to the next output time."""
        times = self.epipath_scenario.times
        self._output += 1
        if self._output < len(times):
            self.advance_to(float(times[self._output]))
        else:
            self.advance_to(self.clock + self.epipath_scenario.every)
        self.on_output()
        self.datacollector.collect(self)
        if self._output >= len(times) - 1:
            self.running = False

    def on_output(self) -> None:
        """Called at each output time after the first, before the counts are recorded."""

    def advance_to(self, time: float) -> None:
        """Let everything happen that is due by `time`."""
        chance, appointments = self._population.chance, self._appointments
        while True:
            if self.system.triggers and self.watch.has_turned(chance.constants):
                self._fire_triggers()
            due = chance.next_time(self.clock)
            if appointments and appointments[0].time <= min(due, time):
                appointment = appointments.take()
                self.clock = appointment.time
                appointment.action(*appointment.arguments)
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
        self.watch.events[flow] += 1
        if person is None and route.source != OUTSIDE:
            person = self._population.pick_mover(flow, route.source)
        infector = self._population.pick_infector(flow, self.clock) if route.infection else None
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
        target = self._population.find(person.group, compartment, place)
        if target != person.group.index:
            self._send(person, Route(reason, person.group.index, target))

    def remove(self, person: Person, reason: str = "removed") -> None:
        if person.alive:
            self._send(person, Route(reason, person.group.index, OUTSIDE))

    def call_at(self, time: float, action: Callable[..., object], *arguments: Any) -> None:
        """Call `action(*arguments)` when the clock reaches `time`."""
        if not time >= self.clock:
            raise EpipathError(f"time {time:g} has passed: the clock is at {self.clock:g}.")
        self._appointments.add(time, action, arguments)

    @property
    def infections(self) -> list[int]:
        """The new infections so far in each place."""
        counts = [0] * len(self.system.places)
        for route, count in self.infected_by.items():
            counts[route.place] += count
        return counts

    def people(self, compartment: str | None = None, place: str | None = None) -> list[Person]:
        groups = self._population.select(compartment, place)
        return [person for group in groups for person in group.people]

    def count(self, compartment: str | None = None, place: str | None = None) -> int:
        return sum(len(group.people) for group in self._population.select(compartment, place))

    def _send(self, person: Person | None, route: Route, infector: Person | None = None) -> None:
        """Every change to a person passes through here."""
        target, kind, path = route.target, route.kind, route.path
        if person is None:
            if len(self.agents) >= self._most_agents:
                raise too_many_agents("the population", self._most_agents, self.clock)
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
            source = infector.unique_id if infector else NOBODY
            self.events.append(Event(self.clock, route, person.unique_id, source))
        for timers in self._timers:
            timers.follow(person)
        if after.keeps_residents:
            person.home = after.home

        if route.infection:
            self.infected_by[route] += 1
            person.on_infection(infector)
        if after.compartment != before.compartment:
            person.on_transition(before.compartment)
        if path is not None and kind in ("departure", "trip"):
            person.on_departure(before.place, path)
        if path is not None and kind in ("arrival", "trip") and target != OUTSIDE:
            person.on_arrival(after.place, path)

    def _begin(self, epoch: int, end: float) -> None:
        """Take up a change: its new parameter values, and then its moves."""
        self.watch.board.begin(epoch)
        self._epoch_end = end
        for move in self._take_up_parameters().moves:
            self._make(move)
        if self.system.triggers:
            self._fire_triggers()

    def _fire_triggers(self) -> None:
        self.watch.settle(self.clock, self._make)
        self._take_up_parameters()

    def _take_up_parameters(self) -> Epoch:
        epoch = self.watch.board.epoch()
        if epoch is not self._in_force:
            self._in_force = epoch
            self._population.chance.begin(epoch, self._epoch_end, self.clock)
            for timers in self._timers:
                for person in self.people():
                    timers.follow(person)
        return epoch

    def _make(self, move: Move) -> bool:
        """Whether the move found anybody."""
        routes = {
            source: Route(move.name, source, target, move.infection, place=move.place)
            for source, target in move.routes
        }
        movers = self._population.pick_moved(move, self.clock, self._take_up_parameters().constants)
        for mover in movers:
            if mover is None:
                self._send(None, routes[OUTSIDE])
            elif mover.alive and mover.group.index in routes:  # a hook may have moved them
                self._send(mover, routes[mover.group.index])
        return bool(movers)

    def _set_up(self, scenario: Scenario) -> None:
        """Make the places and their people, book the changes, and record time 0."""
        system = scenario.system
        models_that_fit(scenario)
        self._most_agents = agents_that_fit()
        self.traits = trait_samplers(scenario, self.random)
        self._population = Population(scenario, tuple(name for name, _ in self.traits), self.random)
        self.groups = self._population.groups
        self.grid = place_network(system, self.groups, self.random)
        self._routes = routes_of(system)
        self.watch, self._in_force = Watch(system, self.groups), None
        self._timers = make_timers(self, self._population.chance)
        self._appointments, self._output = Appointments(), 0

        for group, size in zip(self.groups, system.initial_counts.tolist(), strict=True):
            for _ in range(size):
                self.agent_class(self, group)
        first, *later = system.periods(scenario.until)
        for index, (epoch, end) in enumerate(later, start=1):
            self.call_at(epoch.start, self._begin, index, end)
        self._begin(0, first[1])
        counts = {name: [EpidemicModel.count, [self, name]] for name in system.compartments}
        self.datacollector = mesa.DataCollector({"time": "clock"} | counts)
        self.datacollector.collect(self)

    @property
    def setting(self) -> Scenario:
        """Another name for `epipath_scenario`, which released programs may use."""
        return self.epipath_scenario
