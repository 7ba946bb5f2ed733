"""The summary of a comparison, and of its scans."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .blocks import Blocks, frame_grid
from .numbers import number
from .roles import kept_apart

if TYPE_CHECKING:
    from ...validation import Comparison, Convergence, ThresholdCurve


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
    yield from (f"Warning: {warning}" for warning in comparison.warnings)
    for species in kept_apart(comparison.scenario):
        medians = comparison.outcomes(species)[["runs", "peak", "peak_time", "total_infections"]]
        yield frame_grid(medians.reset_index(names=f"median in {species}" if species else "median"))
    yield from (
        list(convergence_summary(comparison.convergence))[1:] if comparison.convergence else []
    )
    yield from list(threshold_summary(comparison.threshold))[1:] if comparison.threshold else []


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
