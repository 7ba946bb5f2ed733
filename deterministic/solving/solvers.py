"""Integrators for one smooth stretch of time: adaptive ones from scipy, and classical RK4."""

import math
import warnings
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from ...model import EpipathError
from ...model.basics import Floats, say, warn
from .crossings import Lookout
from .field import Field
from .stepper import Stepper
from .troughs import Depths

_CHECK_EVERY = 8
_PACE_EVERY = 250
_PATIENCE = 4
_HOPELESS = 1e8  # steps still to go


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
    depths: Depths | None = None,
    lookout: Lookout | None = None,
) -> Floats:
    """The states at `times`, which lie after `start`. Stiff or not, the solver suits itself.

    With `depths`, tiny counts keep their relative accuracy. `state` and the last row, from which
    the next stretch goes on, are then lifted as `depths` records. If the `lookout` finds that a
    condition turns, the last row is the state at that time, and later rows are not filled in.
    """
    end = float(times[-1])
    states = np.tile(depths.true(state) if depths else state, (len(times), 1))
    states[-1] = state
    if end - start <= 4 * np.spacing(end):
        return states
    budget, done, wanted = budget or StepBudget(), 0, times.tolist()
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a failure is reported below, in the user's terms
        stepper = Stepper(field, state, start, end, rtol, atol, depths)
        paced, slow_spells = start, 0
        for steps in range(1, most_steps + 1):
            budget.spend(stepper.time)
            before = stepper.time
            if not stepper.step():
                if stepper.recover():
                    continue
                break
            if lookout and lookout.search(stepper.outputs, before, stepper.time):
                stepper.end_at(lookout.found or stepper.time)
            if stepper.time >= wanted[done]:
                reached = bisect_right(wanted, stepper.time, done)
                states[done:reached] = stepper.outputs(times[done:reached])
                done = reached
            if lookout and lookout.found is not None:
                done = len(times)
            if steps % _CHECK_EVERY == 0 or done == len(times):
                stepper.check()
            if done == len(times):
                break
            stepper.adapt()
            if steps % _PACE_EVERY == 0:
                stride, paced = max(stepper.time - paced, 1e-300) / _PACE_EVERY, stepper.time
                to_go = (end - stepper.time) / stride
                stepper.notice_stiffness(stride)
                # One slow spell may be a sharp turn of the solution, which soon passes.
                slow_spells = slow_spells + 1 if to_go > most_steps else 0
                if slow_spells >= _PATIENCE and stepper.hurry(stride):
                    slow_spells = 0
                elif slow_spells > 10 * _PATIENCE and to_go > _HOPELESS:
                    break
        states[-1] = stepper.coordinates.leave(stepper.point)
    if done < len(times):
        field.check(stepper.time, states[-1])
        raise EpipathError(
            f"the ODE cannot be solved past time {stepper.time:g}, where the largest value is "
            f"{np.abs(states[-1]).max():.3g}. Look for a rate that grows without bound, or for a "
            "switch that is too steep."
        )
    if stepper.rode_a_switch:
        warn(
            say(
                "a rate jumps so abruptly that the ODE switches back and forth, so its solution "
                "is approximate. Let the rate change over about one individual instead."
            )
        )
    if stepper.jumps.too_many:
        warn(
            say(
                "floor or mod of a count jumps too often for the ODE to look at each jump, so it "
                "may miss a rate that acts only in a narrow range. Write such a range with step."
            )
        )
    if stepper.lost_troughs:
        warn(
            say(
                "the ODE cannot follow counts far below one individual in this model, so an "
                "outbreak that grows from them may be missed or come at a wrong time."
            )
        )
    return states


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
