"""Run a batch on counts: choose the method, and carry the runs through epochs and moves."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...model import OUTSIDE, EpipathError, History, RateError, Result, System
from ...model.basics import Array, Floats, Ints
from ...model.chain import Move, checked_rates, move_amount, whole_people
from ...model.results import run_history
from ..memory import check_history_size, check_population
from ..recipe import Recipe
from .exact import direct
from .people import Identifier
from .runtime import (
    FAULT,
    FAULT_RECORD,
    STOPPED,
    Batch,
    Method,
    Tally,
    generators,
    infection_tally,
    private,
)

_PEOPLE_STREAM, _MOVE_STREAM, _ROUNDING_STREAMS = 1, 2, 3
_MOST_PEOPLE = 2**31 - 1
_MOST_EVENTS = 9e18  # what a result's whole numbers can hold


class CountEngine:
    def __init__(
        self, recipe: Recipe, system: System | None = None, tally: Tally | None = None
    ) -> None:
        self.recipe = recipe
        self.system = system or recipe.scenario.system
        self.places, self._cells = self.system.cells(recipe.by)
        self._tally = tally or infection_tally(self.system)
        self._method = _choose_method(recipe, self.system, self._tally)
        self.side_by_side = isinstance(self._method, direct.Direct) and not recipe.history

    def run(self, runs: range, stop: Ints, reached: Floats | None = None) -> Result:
        reached = private(np.zeros(len(runs))) if reached is None else reached
        history = None
        if self.recipe.history:
            made = (self._recorded(run, stop, reached[row:]) for row, run in enumerate(runs))
            batches, histories = zip(*made, strict=True)
            counts = np.concatenate([batch.counts for batch in batches])
            infections = np.concatenate([batch.tallies for batch in batches])
            history = histories[0].joined(histories[1:]) if histories[1:] else histories[0]
        else:
            batch = self.simulate(runs, stop, 0, reached=reached)
            counts, infections = batch.counts, batch.tallies
        counts = counts.reshape(*counts.shape[:2], len(self.places), -1)
        return self.recipe.result(runs, self.places, counts, infections.astype(np.int64), history)

    def count_events(self, run: int) -> int:
        """How many events a run has; for benchmarks."""
        return int(self.simulate(range(run, run + 1), np.zeros(1, np.int64), 0).logged[0])

    @cached_property
    def _identifier(self) -> Identifier:
        return Identifier(self.system)

    def _recorded(self, run: int, stop: Ints, reached: Floats) -> tuple[Batch, History]:
        recipe, runs = self.recipe, range(run, run + 1)
        population = recipe.scenario.population
        check_history_size(population)
        # Untouched pages cost nothing. If the log overflows even so, the same run is repeated.
        batch = self.simulate(runs, stop, 3 * population + 1000, reached=reached)
        events = int(batch.logged[0])
        check_history_size(events)
        if population + events > _MOST_PEOPLE:
            raise EpipathError(f"a history holds at most {_MOST_PEOPLE:,} people and events.")
        if events > len(batch.log_times):
            batch = self.simulate(runs, stop, events)
        times, routes = batch.log_times[:events], batch.log_routes[:events]
        rng = generators(recipe.seed, runs, _PEOPLE_STREAM)[0]
        persons, infectors = self._identifier.identify(times, routes, rng)
        columns = (times, routes, persons, infectors)
        return batch, run_history(recipe.scenario, run, self._identifier.routes, columns)

    def simulate(
        self,
        runs: range,
        stop: Ints,
        log_size: int,
        at_epoch: Callable[[Batch, float], None] | None = None,
        reached: Floats | None = None,
    ) -> Batch:
        system, scenario = self.system, self.recipe.scenario
        times = np.array(scenario.times)
        batch = Batch(
            states=np.tile(system.initial_counts.astype(float), (len(runs), 1)),
            generators=private(generators(self.recipe.seed, runs)),
            counts=np.zeros(
                (len(runs), len(times), len(self.places) * len(system.compartments)), np.int64
            ),
            tallies=private(np.zeros((len(runs), self._tally.size))),
            cells=self._cells,
            times=times,
            stop=stop,
            reached=private(np.zeros(len(runs))) if reached is None else reached,
            fault=np.zeros(1, FAULT_RECORD),
            log_times=np.empty(log_size),
            log_routes=np.empty(log_size, np.int32),
            logged=private(np.zeros(1, np.int64)),
        )
        route = len(system.flows)
        for epoch, end in system.periods(scenario.until):
            if at_epoch:
                at_epoch(batch, epoch.start)
            for move in epoch.moves:
                self._move(batch, runs, move, route, epoch.start)
                route += len(move.routes)
            outputs = range(*np.searchsorted(times, [epoch.start, end]).tolist())
            status = self._method.run(batch, epoch, end, outputs) if end > epoch.start else None
            if status == STOPPED:
                raise KeyboardInterrupt
            if status == FAULT:
                [fault] = batch.fault
                self._explain(batch.states[fault["run"]], fault["time"], epoch.constants)
        check_population(batch.states.sum(axis=1).max(), scenario.until)
        if batch.tallies.max(initial=0) >= _MOST_EVENTS:
            raise EpipathError(
                f"a run has more than {_MOST_EVENTS:.0e} infections, too many to count. Lower "
                "`scale` or `until`."
            )
        batch.counts[:, -1] = system.to_cells(batch.states, self.recipe.by).reshape(len(runs), -1)
        return batch

    def _move(self, batch: Batch, runs: range, move: Move, first_route: int, time: float) -> None:
        system = self.system
        sources, targets = np.array(move.routes).T
        chances = (
            generators(self.recipe.seed, runs, _ROUNDING_STREAMS + first_route)[:, 0] / 2.0**64
        )
        for row, run in enumerate(runs):
            state = batch.states[row]
            amount = move_amount(system, move, state / system.scale, time) * system.scale
            if OUTSIDE in sources:
                check_population(state.sum() + amount, time)
            people = whole_people(amount, chances[row])
            taken: Array = np.array([people])
            if len(sources) > 1:
                rng = np.random.default_rng([_MOVE_STREAM, first_route, run, self.recipe.seed])
                taken = _without_replacement(rng, state[sources].astype(np.int64), people)
            state[sources[sources != OUTSIDE]] -= taken[sources != OUTSIDE]
            np.add.at(state, targets[targets != OUTSIDE], taken[targets != OUTSIDE])
            if move.infection and self._tally.infecting_moves:
                batch.tallies[row, system.infection_slot(move.place, *move.routes[0])] += people
            logged = slice(batch.logged[0], batch.logged[0] + people)
            if logged.stop <= len(batch.log_times):
                batch.log_times[logged] = time
                batch.log_routes[logged] = np.repeat(first_route + np.arange(len(taken)), taken)
            batch.logged[0] += people

    def _explain(self, state: Floats, time: float, constants: Floats) -> None:
        system = self.system
        check_population(state.sum(), time)
        rates = checked_rates(system, state / system.scale, time, constants) * system.scale
        # Every rate is valid as written, so one is too large for the engine.
        flow = system.flows[rates.argmax()]
        raise RateError(
            f"flow {flow.name!r} in {system.places[flow.place].name!r} has the rate "
            f"{rates.max():g} at time {time:g}, among {state.sum():g} individuals. That is more "
            "than the engine can follow: look for a rate that grows without bound."
        )


def _without_replacement(rng: np.random.Generator, sizes: Ints, people: int) -> Array:
    if sizes.sum() < 10**9:  # numpy's limit for this draw
        return rng.multivariate_hypergeometric(sizes, people)
    ends = np.rint(np.cumsum(sizes) / sizes.sum() * people).astype(np.int64)
    return np.asarray(np.diff(ends, prepend=0))


def runs_in_lanes(system: System) -> bool:
    """Whether `exact` takes the direct method, which makes many runs side by side."""
    return direct.suits(system)


def _choose_method(recipe: Recipe, system: System, tally: Tally) -> Method:
    if recipe.engine == "leap":
        from .leap import Leap

        return Leap(system, tally, recipe.epsilon)
    if runs_in_lanes(system):
        return direct.Direct(system, tally)
    from .exact import Rejection

    return Rejection(system, tally)
