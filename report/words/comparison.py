"""The summary of a comparison, and of its scans."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...deterministic import changes_left_out
from ...model.basics import joined, say
from .parts import (
    MOST_ROWS,
    Blocks,
    Grid,
    frame_grid,
    grid,
    kept_apart,
    number,
    percent,
    term,
    warning_lines,
)

if TYPE_CHECKING:
    from ...validation import Comparison, Convergence, ThresholdCurve
    from ...validation.verdict import Firings

_MOST_FIRING_ROWS = 30


def comparison_summary(comparison: Comparison) -> Blocks:
    yield comparison.scenario.title
    yield say("Verdict: {verdict}", verdict=term(comparison.verdict)) + ". " + comparison.headline
    yield from (*comparison.reasons, *comparison.notes)
    r0, chance = comparison.r0, comparison.outbreak_probability
    facts = [say("R0 is not defined.") if math.isnan(r0) else say("R0 = {r0:.4g}.", r0=r0)]
    if comparison.has_first_case and not math.isnan(chance):
        facts.append(say("Chance of a major outbreak: {chance:.1%}.", chance=chance))
    yield joined([*facts, say("Seed {seed}.", seed=comparison.seed)], " ")
    if not math.isnan(r0) and (left_out := changes_left_out(comparison.scenario)):
        yield say("For R0, {remark}", remark=left_out)
    yield from warning_lines(comparison.warnings)
    for species in kept_apart(comparison.scenario):
        medians = comparison.outcomes(species)[["runs", "peak", "peak_time", "total_infections"]]
        header, rows = frame_grid(medians)
        corner = say("median in {species}", species=species) if species else say("median")
        yield Grid(
            [corner, *header], [[name, *row] for name, row in zip(medians.index, rows, strict=True)]
        )
    if comparison.firings:
        yield firing_grid(comparison)
    yield from (
        list(convergence_summary(comparison.convergence))[1:] if comparison.convergence else []
    )
    yield from list(threshold_summary(comparison.threshold))[1:] if comparison.threshold else []


def firing_grid(comparison: Comparison) -> Grid:
    """For each trigger: in what share of runs it fires, when first, and how often."""
    names = {"ode": say("ODE"), "runs": term(comparison.runs.engine), "reference": say("reference")}
    rows = []
    for trigger, sides in zip(comparison.scenario.system.triggers, comparison.firings, strict=True):
        title = say("{change}: when {condition}", change=trigger.change, condition=trigger.when)
        if sides["ode"].at_start:
            title += say(" (after firing at time 0)")
        for side in filter(sides.__contains__, names):
            rows.append([title, names[side], *_firing_cells(sides[side], side == "ode")])
            title = ""
    header = [
        say("change"),
        say("in"),
        say("runs that fire it"),
        say("first time (95% range)"),
        say("firings in a run"),
    ]
    return grid(header, rows, most=_MOST_FIRING_ROWS)


def _firing_cells(firings: Firings, alone: bool) -> list[str]:
    low, median, high = firings.spread()
    time = with_range(median, low, high) if firings.fired.any() else say("never")
    return ["" if alone else percent(firings.fired.mean()), time, number(firings.counts.mean(), 3)]


def with_range(middle: float, low: float, high: float) -> str:
    texts = {"middle": number(middle, 3), "low": number(low, 3), "high": number(high, 3)}
    if texts["low"] == texts["high"]:
        return texts["middle"]
    return say("{middle} ({low} to {high})", **texts)


def convergence_summary(study: Convergence) -> Blocks:
    yield say("Convergence to the ODE")
    yield frame_grid(study.table)
    yield convergence_sentence(study)


def convergence_sentence(study: Convergence) -> str:
    return say(
        "A typical run is within 5% of the ODE from about {population} individuals on. The "
        "distance falls as the population to the power {slope:.2f}, where theory gives -0.5.",
        population=number(float(f"{study.population_for():.2g}")),
        slope=study.slope,
    )


def threshold_summary(curve: ThresholdCurve) -> Blocks:
    yield say("The threshold")
    yield threshold_grid(curve)


def threshold_grid(curve: ThresholdCurve, most: int = MOST_ROWS) -> Grid:
    header, rows = frame_grid(curve.table, most)
    return Grid([curve.parameter if name == "value" else name for name in header], rows)
