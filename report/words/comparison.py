"""The summary of a comparison, and of its scans."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...deterministic import changes_left_out
from .blocks import Blocks, Grid, frame_grid, grid
from .numbers import number
from .roles import kept_apart

if TYPE_CHECKING:
    from ...validation import Comparison, Convergence, ThresholdCurve
    from ...validation.verdict import Firings

_MOST_FIRING_ROWS = 30


def comparison_summary(comparison: Comparison) -> Blocks:
    yield comparison.scenario.title
    yield f"Verdict: {comparison.verdict}. {comparison.headline}"
    yield from (*comparison.reasons, *comparison.notes)
    chance = comparison.outbreak_probability
    known = comparison.has_first_case and not math.isnan(chance)
    outbreak = f" Chance of a major outbreak: {chance:.1%}." if known else ""
    yield (
        "R0 is not defined." if math.isnan(comparison.r0) else f"R0 = {comparison.r0:.4g}."
    ) + f"{outbreak} Seed {comparison.seed}."
    if not math.isnan(comparison.r0) and (left_out := changes_left_out(comparison.scenario)):
        yield f"For R0, {left_out}"
    yield from (f"Warning: {warning}" for warning in comparison.warnings)
    for species in kept_apart(comparison.scenario):
        medians = comparison.outcomes(species)[["runs", "peak", "peak_time", "total_infections"]]
        yield frame_grid(medians.reset_index(names=f"median in {species}" if species else "median"))
    if comparison.firings:
        yield firing_grid(comparison)
    yield from (
        list(convergence_summary(comparison.convergence))[1:] if comparison.convergence else []
    )
    yield from list(threshold_summary(comparison.threshold))[1:] if comparison.threshold else []


def firing_grid(comparison: Comparison) -> Grid:
    """For each trigger: in what share of runs it fires, when first, and how often."""
    names = {"ode": "ODE", "runs": comparison.runs.engine, "reference": "reference"}
    rows = []
    for trigger, sides in zip(comparison.scenario.system.triggers, comparison.firings, strict=True):
        title = f"{trigger.change}: when {trigger.when}"
        title += " (after firing at time 0)" * sides["ode"].at_start
        for side in filter(sides.__contains__, names):
            rows.append([title, names[side], *_firing_cells(sides[side], side == "ode")])
            title = ""
    header = ["change", "in", "runs that fire it", "first time (95% range)", "firings a run"]
    return grid(header, rows, most=_MOST_FIRING_ROWS)


def _firing_cells(firings: Firings, alone: bool) -> list[str]:
    low, median, high = (number(time, 3) for time in firings.spread())
    time = median if low == high else f"{median} ({low} to {high})"
    share = "" if alone else f"{firings.fired.mean():.1%}"
    return [share, time if firings.fired.any() else "never", number(firings.counts.mean(), 3)]


def convergence_summary(study: Convergence) -> Blocks:
    yield "Convergence to the ODE"
    yield frame_grid(study.table)
    yield (
        f"The slope is {study.slope:.2f} (theory: -0.5). A typical run is within 5% of the ODE "
        f"from about {number(float(f'{study.population_for():.2g}'))} individuals."
    )


def threshold_summary(curve: ThresholdCurve) -> Blocks:
    yield "The threshold"
    yield frame_grid(curve.table.rename(columns={"value": curve.parameter}))
