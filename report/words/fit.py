"""The summary of a fit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...model.basics import counted
from .blocks import MOST_ROWS, Blocks, grid
from .numbers import number

if TYPE_CHECKING:
    from ...inference import Fit, Series


def fit_summary(fit: Fit) -> Blocks:
    yield fit.scenario.title
    yield from reading_summary(fit)
    yield grid(
        ["parameter", "estimate", "95% low", "95% high"],
        [[name, *found] for name, found in fit.parameters.items()],
    )
    spreads = "".join(f", {name} = {number(value)}" for name, value in fit.spread.items())
    yield (
        f"R0 = {number(fit.r0)}{_r0_interval(*fit.r0_interval)}. With {fit.noise} noise: log "
        f"likelihood {fit.log_likelihood:.2f}{spreads}."
    )
    yield from (f"Warning: {warning}" for warning in fit.warnings)


def reading_summary(fit: Fit) -> Iterator[str]:
    """How the file was read."""
    observations = fit.observations
    for series in observations.series[:MOST_ROWS]:
        yield _series_summary(series, fit)
    if more := observations.series[MOST_ROWS:]:
        yield f"fit.json describes {len(more):,} more series."
    if observations.start:
        yield f"Time 0 is {observations.start}."


def _series_summary(series: Series, fit: Fit) -> str:
    reading, intervals = series.reading, series.intervals
    units = fit.scenario.time_units if fit.scenario.spec.time_unit else "time units"
    if not fit.scenario.spec.time_unit and fit.observations.start:
        units = "days"
    text = (
        f"Read {counted(reading.rows, 'row')} of {series.column!r} as {series.label}, by "
        f"{reading.form}: from {reading.first} to {reading.last}, which is "
        f"{number(series.times[0])} to {number(series.times[-1])} {units} after time 0."
    )
    if intervals.size:
        lengths = " to ".join(dict.fromkeys(map(number, (intervals.min(), intervals.max()))))
        lengths += f" {units.removesuffix('s') if lengths == '1' else units}"
        is_incidence = series.target.is_incidence
        text += f" Each covers {lengths}." if is_incidence else f" They are {lengths} apart."
    if negative := int((series.values < 0).sum()):
        text += f" Negative values, {negative:,} in all, are fitted as they stand."
    return text


def _r0_interval(low: float, high: float) -> str:
    if math.isnan(low):
        return ""
    if math.isclose(low, high, rel_tol=1e-12):
        return ", whatever the fitted values"
    return f" (95%: {number(low)} to {number(high)})"
