"""The Mesa model: people on a network of places, changed one event at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import mesa
import numpy as np

from ...model import DEFAULT_SCENARIO, OUTSIDE, EpipathError, Scenario, ScenarioLike, load
from ...model.results import NOBODY, Route, routes_of
from ..memory import agents_that_fit, too_many_agents
from .appointments import Appointments
from .changes import Changes
from .person import Person
from .places import place_network
from .population import Population
from .timers import make_timers, trait_samplers
from .watching import Counters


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
        self._changes.fire_triggers(self.clock)
        self.datacollector.collect(self)
        if self._output >= len(times) - 1:
            self.running = False

    def on_output(self) -> None:
        """Called at each output time after the first, before the counts are recorded."""

    def advance_to(self, time: float) -> None:
        """Let everything happen that is due by `time`."""
        chance, appointments = self._population.chance, self._appointments
        if time < self.clock:
            return
        self._changes.fire_triggers(self.clock)
        while True:
            limit = appointments.next_time if appointments.next_time < time else time
            self.clock, flow = chance.next_event(self.clock, limit)
            if flow is not None:
                self.fire(flow)
            elif appointments and appointments.next_time <= time:
                appointments.keep_next()
                self._changes.fire_triggers(self.clock)
            else:
                return

    def fire(self, flow: int, person: Person | None = None) -> None:
        """Let one of the scenario's flows move a person; by default, one picked by chance."""
        route, rate = self._routes[flow], self._population.rates[flow]
        if person is None and rate.source != OUTSIDE:
            person = self.rosters[rate.source].pick(self.random, rate.trait)
        infector = self._population.pick_infector(flow, self.clock) if rate.causes else None
        if self._counters.flows:
            self._counters.add(flow)
        self._send(person, route, infector)

    def move(
        self,
        person: Person,
        compartment: str | None = None,
        place: str | None = None,
        reason: str = "moved",
        *,
        group: str | None = None,
    ) -> None:
        """Move a person now, outside the scenario's flows. A history lists it under `reason`."""
        if not person.alive:
            raise EpipathError(f"person {person.unique_id} has left the population.")
        target = self._population.find(person.roster, (compartment, place, group))
        if target != person.roster.index:
            self._send(person, Route(reason, person.roster.index, target))

    def remove(self, person: Person, reason: str = "removed") -> None:
        if person.alive:
            self._send(person, Route(reason, person.roster.index, OUTSIDE))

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

    def people(
        self, compartment: str | None = None, place: str | None = None, group: str | None = None
    ) -> list[Person]:
        rosters = self._population.select((compartment, place, group))
        return [person for roster in rosters for person in roster.people]

    def count(
        self, compartment: str | None = None, place: str | None = None, group: str | None = None
    ) -> int:
        """How many people there are. Given the name of a counter, its total so far."""
        if compartment in self._counters.flows:
            self._population.check((None, place, group))
            return self._counters.total(compartment, place, group)
        rosters = self._population.select((compartment, place, group))
        return sum([len(roster.people) for roster in rosters])

    def _send(self, person: Person | None, route: Route, infector: Person | None = None) -> None:
        """Every change to a person passes through here."""
        target, path = route.target, route.path
        if person is None:
            if len(self.agents) >= self._most_agents:
                raise too_many_agents("the population", self._most_agents, self.clock)
            person = self.agent_class(self, self.rosters[target])
            before = person.roster
        else:
            before = person.roster
            before.remove(person)
            if target == OUTSIDE:
                mesa.Agent.remove(person)
            else:
                self.rosters[target].add(person)
        after = person.roster
        if self.events is not None:
            source = infector.unique_id if infector else NOBODY
            self.events.append(Event(self.clock, route, person.unique_id, source))
        for timers in self._timers:
            timers.follow(person)
        if after.keeps_residents:
            person.home = after.home
        if self._changes.watching:
            self._changes.notice()

        if route.infection:
            self.infected_by[route] += 1
            person.on_infection(infector)
        if after.compartment != before.compartment:
            person.on_transition(before.compartment)
        if path is not None:
            kind = route.kind
            if kind in {"departure", "trip"}:
                person.on_departure(before.place, path)
            if kind in {"arrival", "trip"} and target != OUTSIDE:
                person.on_arrival(after.place, path)
        if self._changes.watching:
            self._changes.fire_triggers(self.clock)

    def _set_up(self, scenario: Scenario) -> None:
        """Make the places and their people, book the changes, and record time 0."""
        system = scenario.system
        self._most_agents = agents_that_fit(at_least=scenario.population)
        self.traits = trait_samplers(scenario, self.random)
        self._population = Population(scenario, tuple(name for name, _ in self.traits), self.random)
        self.rosters = self._population.rosters
        self.groups: Any = system.groups or self.rosters  # as `Person.group`
        self.grid = place_network(system, self.rosters, self.random)
        self._routes = routes_of(system)
        self._counters = Counters(system, self._population.census)
        self._timers = make_timers(self, self._population.chance)
        self._changes = Changes(system, self._population, self._timers, self._send)
        self._appointments, self._output = Appointments(), 0

        self._population.fill(partial(self.agent_class, self))
        for index, epoch in enumerate(system.epochs):
            if index and epoch.start <= scenario.until:
                self.call_at(epoch.start, self._changes.begin, index, epoch.start)
        self._changes.begin(0, 0.0)
        names = (*system.compartments, *self._counters.flows)
        counts = {name: [EpidemicModel.count, [self, name]] for name in names}
        self.datacollector = mesa.DataCollector({"time": "clock"} | counts)
        self.datacollector.collect(self)

    @property
    def setting(self) -> Scenario:
        """Another name for `epipath_scenario`, which released programs may use."""
        return self.epipath_scenario
