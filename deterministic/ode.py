"""The `ode` engine: the mean field of a scenario, through its changes and time windows."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..model import OUTSIDE, EpipathError, RateError, Result, Scenario, System
from ..model.basics import Floats, warn
from ..model.chain import Grouping, Move, move_amount, time_windows
from ..model.results import check_result_size, split_infections
from .field import Field
from .lost_infection import describe_fade_out
from .solvers import StepBudget, adaptive, rk4
from .troughs import Depths

RTOL = 1e-10
_RK4_ERROR = 1e-3
_RK4_STEPS = 10_000_000


class Trajectory(NamedTuple):
    """A solution in model units: `states` is times by bins, and `tallies` times by tallies."""

    states: Floats
    tallies: Floats
    moved: list[tuple[Move, float]]


def solve(
    system: System,
    times: Floats,
    *,
    initial: Floats | None = None,
    tallies: csr_array | None = None,
    rtol: float = RTOL,
    rk4_step: float | None = None,
    most_steps: int | None = None,
) -> Trajectory:
    """Solve from time 0. Each row of `tallies` weighs the flows, and is integrated alongside.

    A solve that needs more than `most_steps` steps in all raises `EpipathError`.
    """
    times, bins = np.asarray(times, dtype=float), len(system.bins)
    start = system.initial if initial is None else initial
    state = np.concatenate([start, np.zeros(0 if tallies is None else tallies.shape[0])])
    # A count is followed by its logarithm once it is so small that this tolerance would matter.
    atol = rtol * 1e-6 * min(1.0, max(float(start.max()), 1 / system.scale))
    budget = StepBudget(math.inf if most_steps is None else most_steps)
    depths = Depths(state)
    integrate: Callable[..., Floats] = partial(
        adaptive, rtol=rtol, atol=atol, budget=budget, depths=depths
    )
    if rk4_step is not None:
        integrate = partial(rk4, step=rk4_step, budget=budget)

    solution = np.empty((len(times), len(state)))
    moved = []
    for epoch, end in system.periods(float(times[-1])):
        empty = state <= 0
        for move in epoch.moves:
            moved.append((move, apply_move(system, move, state[:bins], epoch.start)))
        depths.rough &= ~empty
        solution[times == epoch.start] = depths.true(state)
        field = Field(system, epoch.constants, tallies)
        field.check(epoch.start, state)
        edges = [epoch.start, end]
        if rk4_step is None:
            edges = time_windows(system, epoch.start, end).tolist()
        for left, right in pairwise(edges):
            first, last = np.searchsorted(times, [left, right], side="right")
            if right > left:
                states = integrate(field, state, left, np.append(times[first:last], right))
                solution[first:last], state = states[:-1], states[-1].copy()
    if rk4_step is None:
        np.maximum(solution[:, :bins], 0.0, out=solution[:, :bins])
    return Trajectory(solution[:, :bins], solution[:, bins:], moved)


def apply_move(system: System, move: Move, state: Floats, time: float) -> float:
    """Move people in place, from each source bin in proportion, and return how many."""
    amount = move_amount(system, move, state, time)
    weights = np.array([1.0 if source == OUTSIDE else state[source] for source, _ in move.routes])
    for (source, target), weight in zip(move.routes, weights if amount else (), strict=False):
        for end, sign in ((source, -1), (target, 1)):
            if end != OUTSIDE:
                state[end] += sign * amount * weight / weights.sum()
    return amount


def run_ode(
    scenario: Scenario,
    *,
    by: Grouping = "place",
    rk4_step: float | None = None,
    rtol: float = RTOL,
    warn_of_fade_out: bool = True,
) -> Result:
    """The ODE as a result of one run, in individuals. `rk4_step` selects fixed-step RK4."""
    scenario.require_homogeneous("ode")
    check_result_size(scenario, 1)
    system = scenario.system
    places, _ = system.cells(by)
    flows = np.flatnonzero(system.infection_flows)
    slots = system.infection_slot(system.flow_places, system.sources, system.targets)
    entries = np.ones(len(flows)), (slots[flows], flows)
    tallies = csr_array(entries, shape=(math.prod(system.infection_slots), len(system.flows)))
    trajectory = solve(system, scenario.times, tallies=tallies, rtol=rtol)
    if warn_of_fade_out and (
        doubt := describe_fade_out(scenario, scenario.times, trajectory.states)
    ):
        warn(doubt)
    if rk4_step is not None:
        trajectory = _solve_rk4(scenario, tallies, rk4_step, trajectory)
    infections = trajectory.tallies[-1].copy()
    for move, amount in trajectory.moved:
        infections[system.infection_slot(move.place, *move.routes[0])] += amount * move.infection
    counts = system.to_cells(trajectory.states * system.scale, by)
    totals = split_infections(scenario, infections[None] * system.scale)
    return Result(scenario, "ode", scenario.times, places, counts[None], **totals)


def fade_out(scenario: Scenario) -> str | None:
    """A sentence, if the ODE's infection lives on less than one individual and then comes back."""
    scenario = scenario.homogeneous()
    points = int(np.clip(2e6 // len(scenario.system.bins), 100, 2000))
    times = np.linspace(0, scenario.until, points + 1)
    return describe_fade_out(scenario, times, solve(scenario.system, times, rtol=1e-7).states)


def _solve_rk4(
    scenario: Scenario, tallies: csr_array, step: float, truth: Trajectory
) -> Trajectory:
    if not 0 < step < math.inf or scenario.until / step > _RK4_STEPS:
        raise EpipathError(
            f"the RK4 step must be above 0 and give at most {_RK4_STEPS:,} steps, not {step:g}."
        )
    try:
        with np.errstate(all="ignore"):
            trajectory = solve(scenario.system, scenario.times, tallies=tallies, rk4_step=step)
    except RateError:
        raise EpipathError(f"the RK4 step {step:g} is too large: the solution blows up.") from None
    sizes = np.maximum(truth.states.max(axis=0), 1e-6 * truth.states.max() + 1e-300)
    error = (np.abs(trajectory.states - truth.states) / sizes).max()
    if not error <= _RK4_ERROR:
        warn(
            f"the RK4 step {step:g} is too large: a curve is off by {error:.2%} of its peak, "
            "against the adaptive solver. Take a smaller step."
        )
    return trajectory
