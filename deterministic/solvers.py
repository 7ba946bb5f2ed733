"""Integrators for one smooth stretch of time: adaptive ones from scipy, and classical RK4."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import BDF, DOP853, LSODA

from ..model import EpipathError
from ..model.basics import Floats
from .field import Field

_DENSE_SIZE = 300  # LSODA factorises a dense Jacobian
_EXPLICIT_STEPS = 5_000  # beyond this many stability-limited steps, an implicit method pays
_CHECK_EVERY = 8
_RETRIES = 3


@dataclass
class StepBudget:
    """The steps that one whole solve may take, over all its stretches of time."""

    most: float = math.inf
    taken: int = 0

    def spend(self, time: float) -> None:
        self.taken += 1
        if self.taken > self.most:
            raise EpipathError(
                f"the ODE needs more than {self.most:,} steps: it got as far as time {time:g}."
            )


def adaptive(
    field: Field,
    state: Floats,
    start: float,
    times: Floats,
    rtol: float,
    atol: float,
    most_steps: int = 1_000_000,
    budget: StepBudget | None = None,
) -> Floats:
    """The states at `times`, which lie after `start`. Stiff or not, the solver suits itself."""
    end = float(times[-1])
    if end - start <= 4 * np.spacing(end):
        return np.tile(state, (len(times), 1))
    states = np.empty((len(times), len(state)))
    solver = _solver(field, start, state, end, rtol, atol)
    budget = budget or StepBudget()
    done = retries = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a failure is reported below, in the user's terms
        for steps in range(most_steps):
            before = solver.t
            budget.spend(before)
            solver.step()
            if solver.status == "failed" or not solver.t > before:
                if (retries := retries + 1) > _RETRIES:
                    break
                # A bin that empties in finite time leaves a kink that the tolerance cannot resolve.
                atol *= 1000
                solver = _solver(field, solver.t, solver.y, end, rtol, atol)
                continue
            if solver.t >= times[done]:
                reached = int(np.searchsorted(times, solver.t, side="right"))
                states[done:reached] = solver.dense_output()(times[done:reached]).T
                done = reached
            if steps % _CHECK_EVERY == 0 or done == len(times):
                field.check(solver.t, solver.y)
            if done == len(times):
                return states
            if isinstance(solver, DOP853) and steps > 2 * _EXPLICIT_STEPS:
                solver = BDF(
                    field, solver.t, solver.y, end, rtol=rtol, atol=atol, jac=field.jacobian
                )
    field.check(solver.t, solver.y)
    raise EpipathError(
        f"the ODE cannot be solved past time {solver.t:g}, where the largest value is "
        f"{np.abs(solver.y).max():.3g}. Look for a rate that grows without bound."
    )


def _solver(field: Field, start: float, state: Floats, end: float, rtol: float, atol: float) -> Any:
    def dense_jacobian(time: float, point: Floats) -> Floats:
        matrix = field.jacobian(time, point)
        return np.asarray(matrix if isinstance(matrix, np.ndarray) else matrix.toarray())

    if len(state) <= _DENSE_SIZE:
        return LSODA(field, start, state, end, rtol=rtol, atol=atol, jac=dense_jacobian)
    if np.abs(field.jacobian(start, state).diagonal()).max() * (end - start) < _EXPLICIT_STEPS:
        return DOP853(field, start, state, end, rtol=rtol, atol=atol)
    return BDF(field, start, state, end, rtol=rtol, atol=atol, jac=field.jacobian)


def rk4(
    field: Field, state: Floats, start: float, times: Floats, step: float, budget: StepBudget
) -> Floats:
    """Classical Runge-Kutta on the grid 0, step, 2 step, ...; other times take a shorter step."""

    def advance(time: float, point: Floats, h: float) -> Floats:
        budget.spend(time)
        k1 = field(time, point)
        k2 = field(time + h / 2, point + h / 2 * k1)
        k3 = field(time + h / 2, point + h / 2 * k2)
        k4 = field(time + h, point + h * k3)
        return point + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)

    states = np.empty((len(times), len(state)))
    now, taken = start, math.floor(start / step + 1e-9)
    for row, time in enumerate(times.tolist()):
        while (following := (taken + 1) * step) <= time + 1e-9 * step:
            state, now, taken = advance(now, state, following - now), following, taken + 1
        states[row] = advance(now, state, time - now) if time > now else state
    return states
