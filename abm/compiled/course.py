"""Carry a batch of runs through epochs, moves and the firings of triggers.

A kernel runs until the end of an epoch, or until a condition turns. The runs that stopped early
have their triggers fired, and go on in the next round.
"""

import numpy as np

from ...model import OUTSIDE, RateError, System
from ...model.basics import Array, Bools, Floats, Ints
from ...model.chain import Move, Switchboard, checked_rates, move_amount, whole_people
from ..memory import check_population
from .runtime import FAULT, STOPPED, UNWATCHED, Batch, Method, Tally, generators

_MOVE_STREAM, _ROUNDING_STREAMS = 2, 3


class Course:
    def __init__(
        self, system: System, method: Method, tally: Tally, batch: Batch, seed: int, runs: range
    ) -> None:
        self._system, self._method, self._tally = system, method, tally
        self._seed, self._runs = seed, runs
        self.batch = batch
        self.board = Switchboard(system, len(runs))
        self.regimes: list[tuple[float, Floats]] = []  # the first run's parameters, from each time
        self._route = len(system.flows)  # the first of the next scheduled move
        self._trigger_routes: dict[int, int] = {}
        route = self._route + sum(len(m.routes) for epoch in system.epochs for m in epoch.moves)
        for move in (move for trigger in system.triggers for move in trigger.moves):
            self._trigger_routes[id(move)], route = route, route + len(move.routes)
        self._triggered_moves = np.zeros(len(runs), np.int64)

    def follow(self, until: float) -> None:
        batch, everyone = self.batch, np.arange(len(self._runs))
        for index, (epoch, end) in enumerate(self._system.periods(until)):
            self.board.begin(index)
            for move in epoch.moves:
                stream = _ROUNDING_STREAMS + self._route
                chances = generators(self._seed, self._runs, stream)[:, 0] / 2.0**64
                for row in everyone.tolist():
                    self._move(move, row, self._route, chances[row])
                self._route += len(move.routes)
            rows = everyone
            while len(rows):
                self._settle(rows)
                rows = rows[batch.clocks[rows] < end]
                for regime, part in self.board.by_regime(rows):
                    if part[0] == 0:
                        self.regimes.append((batch.clocks[0], regime.constants))
                    status = self._method.run(batch._replace(todo=part), regime, end)
                    self._check(status, regime.constants)

    def _settle(self, rows: Ints) -> None:
        batch, board = self.batch, self.board
        if self._system.triggers:
            board.settle(rows, batch.clocks, self._read_gauges, self._triggered_move)
            batch.truths[rows] = np.where(board.armed[rows], board.held[rows], UNWATCHED)

    def _read_gauges(self, rows: Ints) -> Floats:
        batch, (people, events) = self.batch, self._system.gauge_weights
        gauges = batch.states[rows] @ people.T
        if events.nnz:
            gauges += self._tally.weighed(batch.tallies[rows], events)
        batch.gauges[rows] = gauges
        return np.asarray(gauges / self._system.scale)

    def _triggered_move(self, move: Move, rows: Ints) -> Bools:
        route = self._trigger_routes[id(move)]
        self._triggered_moves[rows] += 1
        return np.array([self._move(move, row, route) > 0 for row in rows.tolist()])

    def _move(self, move: Move, row: int, first_route: int, chance: float | None = None) -> int:
        system, batch = self._system, self.batch
        sources, targets = np.array(move.routes).T
        state, time = batch.states[row], float(batch.clocks[row])
        constants = self.board.epoch(row).constants
        amount = move_amount(system, move, state / system.scale, time, constants) * system.scale
        if OUTSIDE in sources:
            check_population(state.sum() + amount, time)
        if chance is None or len(sources) > 1:
            turn = int(self._triggered_moves[row])
            rng = np.random.default_rng(
                [_MOVE_STREAM, first_route, turn, self._runs[row], self._seed]
            )
        people = whole_people(amount, rng.random() if chance is None else chance)
        taken: Array = np.array([people])
        if len(sources) > 1:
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
        return people

    def _check(self, status: int, constants: Floats) -> None:
        if status == STOPPED:
            raise KeyboardInterrupt
        if status != FAULT:
            return
        system, [fault] = self._system, self.batch.fault
        state, time = self.batch.states[fault["run"]], fault["time"]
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
