"""R0 is for the parameters at time 0. This says what it leaves out, and when that misleads."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..model import EpipathError, Scenario, System
from ..model.basics import NotDefined, listed
from .ode import solve
from .regimes import held, timetables
from .thresholds import initial_generation, r0_with_repeats

_NOTABLE = 0.01  # a difference in R0, as a share
_MOST_NAMED = 3


def changes_left_out(scenario: Scenario) -> str | None:
    """A clause on what happens in a run, but not in the analysis; None if there is nothing."""
    system, series, parts = scenario.system, list(scenario.spec.series), []
    moves_at_once = bool(system.epochs[0].moves)
    due = [each for each in timetables(scenario) if each.first or each.interval or moves_at_once]
    if due:
        first = min(each.first for each in due)
        repeating = " and repeat" if any(each.interval for each in due) else ""
        parts.append(f"the changes, which begin at time {first:g}{repeating}")
    if system.triggers:
        conditions = [f"when {trigger.when}" for trigger in system.triggers[:_MOST_NAMED]]
        more = ["by other triggers"] if system.triggers[_MOST_NAMED:] else []
        parts.append(f"what happens {listed([*conditions, *more])}")
    clauses = [f"leaves out {', and '.join(parts)}"] if parts else []
    if series:
        clauses.insert(0, f"holds the series of {listed(series)} at time 0")
    return f"this analysis {', and '.join(clauses)}." if clauses else None


def change_doubts(scenario: Scenario, r0: float) -> Iterator[str]:
    with suppress(EpipathError):
        yield from _at_once(scenario.system)
    try:
        repeated = r0_with_repeats(scenario)
    except NotDefined as reason:
        yield (
            "R0 leaves out the changes that repeat, and so it need not be the threshold. The one "
            f"with them is not computed, since {reason}"
        )
        return
    if repeated is not None and _differ(repeated, r0):
        outcome = "can" if repeated > 1 else "cannot"
        yield (
            f"R0 leaves out the changes that repeat. With them it is {repeated:.4g}, once the "
            f"population has fallen into their rhythm, and so infection {outcome} invade then."
        )


def _at_once(system: System) -> Iterator[str]:
    """Moves at time 0, and triggers that are true then, act before the first infection."""
    if not (system.triggers or system.epochs[0].moves):
        return
    start = solve(system, np.zeros(1))
    after = replace(held(system, start.regimes[-1].constants), initial=start.states[0])
    before, value = initial_generation(system).r0, initial_generation(after).r0
    if _differ(before, value):
        fired = [system.triggers[index].when for index in start.firings["trigger"].tolist()]
        cause = f"The trigger {fired[0]!r} fires" if fired else "A change moves people"
        yield (
            f"{cause} at time 0, which R0 leaves out. It takes the reproduction number at the "
            f"initial state from {before:.4g} to {value:.4g}."
        )


def _differ(one: float, other: float) -> bool:
    return not math.isclose(one, other, rel_tol=_NOTABLE) or min(one, other) < 1 < max(one, other)
