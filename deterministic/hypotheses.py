"""The assumptions A1 to A5 of van den Driessche and Watmough (2002), and well-posedness."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from ..model import EpipathError, Scenario, System
from ..model.basics import Bools, Floats, NotDefined, counted
from ..model.chain import Law, flow_rates, rate_period, varies_with_time
from ..model.formulas import (
    ROUNDING,
    ZERO,
    Call,
    Count,
    Expr,
    Time,
    contains,
    evaluate,
    leaves,
    substitute,
    vanishes,
)
from .conservation import random_states
from .equilibrium import LARGEST_SPECTRUM, linearise
from .field import drift, jacobian
from .ode import solve
from .rest import settle, without_piles
from .thresholds import disease_free_state, healthy_part_grows, next_generation

Status = Literal["shown symbolically", "checked numerically", "violated"]
_Finding = tuple[Status, str]
_SAMPLES = 200


class Assumption(NamedTuple):
    name: str
    statement: str
    status: Status
    detail: str


def assumptions(scenario: Scenario) -> list[Assumption]:
    scenario = scenario.homogeneous()
    system = scenario.system
    return [
        *_grounds(system),
        Assumption(
            "Positivity",
            "No flow drains an empty compartment below 0",
            *_nothing_leaves_empty(system),
        ),
        Assumption("Boundedness", "The population stays bounded", *_bounded(scenario)),
        Assumption(
            "Uniqueness", "A Lipschitz bound holds along the solution", *_lipschitz(scenario)
        ),
    ]


def violated_grounds(system: System) -> list[Assumption]:
    """Those of A1 to A5, on which R0 rests, that do not hold."""
    return [found for found in _grounds(system) if found.status == "violated"]


@lru_cache(maxsize=4)
def _grounds(system: System) -> tuple[Assumption, ...]:
    return (
        Assumption("A1", "No rate is negative at any state", *_non_negative(system)),
        Assumption("A2", "Nobody leaves an empty compartment", *_nothing_leaves_empty(system)),
        Assumption("A3", "New infections enter infected compartments only", *_targets(system)),
        Assumption("A4", "Without infected people there are no new ones", *_no_imports(system)),
        Assumption("A5", "Without new infections the disease-free state is stable", *_calm(system)),
    )


def _tried(system: System, failing: Bools, fault: str) -> _Finding:
    """`failing` is states by flows."""
    for flow in np.flatnonzero(failing.any(axis=0)):
        return "violated", f"flow {system.flows[flow].name!r} {fault}"
    return "checked numerically", f"at {len(failing)} random states"


def _states(system: System) -> Floats:
    return random_states(system, max(5, min(_SAMPLES, 2_000_000 // (len(system.flows) + 1))))


def _non_negative(system: System) -> _Finding:
    constants = system.epochs[0].constants

    def shown(expr: Expr, law: Law) -> bool:
        if not contains(expr, Count):
            values = evaluate(expr, law.leaf_values(constants, constants, 0.0))
            return not contains(expr, Time) and bool(np.all(values >= 0))
        if not isinstance(expr, Call) or expr.function in ("exp", "sqrt", "abs"):
            return True
        signs = [shown(argument, law) for argument in expr.arguments]
        rules: dict[str, Callable[[list[bool]], bool]] = {"max": any, "^": lambda signs: signs[0]}
        return rules.get(expr.function, all)(signs) and expr.function in (
            "+",
            "*",
            "/",
            "min",
            *rules,
        )

    if all(shown(law.rate, law) for law in system.laws):
        return "shown symbolically", "each rate is built of parts that cannot be negative"
    # Where susceptibles are only implied, as by 1 - x, the rate itself keeps x in its range.
    implied = [name for name, origins in system.roles.origins.items() if not origins]
    states = _states(system) * np.where(system.bins_of(implied), 1e-3, 1.0)
    return _tried(system, flow_rates(system, states) < -ROUNDING, "can be negative")


def _nothing_leaves_empty(system: System) -> _Finding:
    doubtful = [law for law in system.laws if law.has_source and not vanishes(law.rate, {Count(0)})]
    if not doubtful:
        return "shown symbolically", "each rate vanishes with its source"
    counts = (system.count_matrix @ _states(system).T).T
    failing = np.zeros((len(counts), len(system.flows)), dtype=bool)
    for law in doubtful:
        value_of = law.leaf_values(counts, system.epochs[0].constants, 0.0)
        rates = evaluate(
            substitute(law.rate, lambda leaf: ZERO if leaf == Count(0) else leaf), value_of
        )
        failing[:, law.flows] = np.abs(rates) > ROUNDING
    return _tried(system, failing, "is not 0 when its source is empty; the engines stop it there")


def _into_infected(system: System) -> Bools:
    into: Bools = (system.targets >= 0) & system.infected_bins[system.targets]
    return into


def _targets(system: System) -> _Finding:
    for flow in np.flatnonzero(system.infection_flows & ~_into_infected(system)):
        return "violated", f"flow {system.flows[flow].name!r} is an infection with another target"
    return "shown symbolically", "by the targets of the flows"


def _no_imports(system: System) -> _Finding:
    infected = {
        Count(n) for n, bins in enumerate(system.members) if system.infected_bins[list(bins)].all()
    }
    into = _into_infected(system)
    rates = (system.flows[flow].rate for flow in np.flatnonzero(into))
    if all(vanishes(rate, infected.intersection(leaves(rate))) for rate in rates):
        return "shown symbolically", "each flow into an infected cell vanishes with the infected"
    healthy = _states(system) * ~system.infected_bins
    return _tried(system, (flow_rates(system, healthy) != 0) & into, "makes cases from none")


def _calm(system: System) -> _Finding:
    try:
        _ = next_generation(system).r0
    except NotDefined as reason:
        return "violated", str(reason)
    if len(system.bins) > LARGEST_SPECTRUM:
        return "checked numerically", "V drains, and the uninfected settle"
    if rate_period(system):
        if healthy_part_grows(next_generation(system)):
            return "violated", "the uninfected part is unstable"
        return "checked numerically", "no Floquet multiplier is above 1"
    healthy = linearise(system, disease_free_state(system), ~system.infected_bins)
    if healthy.stability != "stable":
        return "violated", f"the uninfected part is {healthy.stability}"
    aside = (
        f", apart from {counted(healthy.conserved, 'conserved total')}" if healthy.conserved else ""
    )
    return "checked numerically", f"every eigenvalue has a negative real part{aside}"


def _is_affine(law: Law) -> bool:
    return not law.uses_time and not any(contains(slope, Count) for slope in law.slopes)


def _bounded(scenario: Scenario) -> _Finding:
    system = scenario.system
    if (system.sources >= 0).all():
        return "shown symbolically", "there are no births"
    status, detail = _total_is_bounded(without_piles(system), scenario.until)
    piles = [name for name in system.roles.unread if name not in system.infected]
    return (
        status,
        f"{detail}, leaving out what only fills ({', '.join(piles)})" if piles else detail,
    )


def _total_is_bounded(system: System, until: float) -> _Finding:
    if (system.sources >= 0).all():
        return "shown symbolically", "there are no births"
    vital = (system.sources < 0) | (system.targets < 0)
    if not system.epochs[1:] and all(
        _is_affine(law) for law in system.laws if vital[law.flows].any()
    ):
        # The total then obeys N' = inflow + slopes . state.
        inflow = float(drift(system, np.zeros(len(system.bins))).sum())
        matrix = jacobian(system, np.ones(len(system.bins)))
        slopes, noise = matrix.sum(axis=0), 1e-12 * np.abs(matrix.data).max(initial=0)
        if slopes.max() < -noise:
            most = max(inflow / -slopes.max(), system.initial.sum())
            return "shown symbolically", f"N' <= {inflow:g} - {-slopes.max():g} N, so N <= {most:g}"
        if slopes.max() <= noise and inflow <= 0:
            return "shown symbolically", "births never exceed deaths"
    times = np.linspace(0, 10 * until, 21)
    try:
        states = solve(system, times, rtol=1e-6).states
    except EpipathError as reason:
        return "violated", str(reason)
    totals = states.sum(axis=1)
    early, late = totals[10] - totals[0], totals[-1] - totals[10]
    if late > 1e-3 * totals[-1] and late > 0.9 * early and (np.diff(totals[10:]) > 0).all():
        # Slow demography may level off long after any time that the scenario looks at.
        latest = replace(system, epochs=(system.epochs[-1]._replace(start=0.0, moves=()),))
        everything = np.ones(len(system.bins), dtype=bool)
        rest = None if varies_with_time(system) else settle(latest, states[-1], everything)
        if rest is not None:
            return "checked numerically", f"it comes to rest at {rest.sum():.4g}"
        return (
            "violated",
            f"it is {totals[-1]:.4g} at time {times[-1]:g}, and its growth does not slow",
        )
    return "checked numerically", f"at most {totals.max():.4g} up to time {times[-1]:g}"


def _lipschitz(scenario: Scenario) -> _Finding:
    system = scenario.system
    affine = all(map(_is_affine, system.laws)) and not system.epochs[1:]
    times = np.linspace(0, scenario.until, 2 if affine else 101 if len(system.bins) < 500 else 11)
    try:
        states = solve(system, times, rtol=1e-6).states
    except EpipathError as reason:
        return "violated", str(reason)
    norms = [
        abs(jacobian(system, x, t)).sum(axis=1).max() for t, x in zip(times, states, strict=True)
    ]
    if not np.isfinite(norms).all():
        return "violated", f"a slope is infinite at time {times[np.isfinite(norms).argmin()]:g}"
    if affine:
        return "shown symbolically", f"the equations are linear, with L = {max(norms):.4g}"
    return (
        "checked numerically",
        f"L = {max(norms):.4g}, the Jacobian's largest row sum at {len(times)} times",
    )
