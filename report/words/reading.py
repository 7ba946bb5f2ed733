"""How a file of reports was read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...model.basics import counted
from .blocks import MOST_ROWS
from .numbers import number

if TYPE_CHECKING:
    from ...inference import Fit, Likelihood, Series


def reading_summary(fit: Fit | Likelihood) -> Iterator[str]:
    observations = fit.observations
    for series in observations.series[:MOST_ROWS]:
        yield _series_summary(series, fit)
    if more := observations.series[MOST_ROWS:]:
        yield f"The JSON describes {len(more):,} more series."
    if observations.start:
        yield f"Time 0 is {observations.start}."


def _series_summary(series: Series, fit: Fit | Likelihood) -> str:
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
