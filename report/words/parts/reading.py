"""How a file of reports was read."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....model.basics import counted, joined, say, unit_name
from .blocks import MOST_ROWS
from .numbers import number

if TYPE_CHECKING:
    from ....inference import Fit, Likelihood, Series


def reading_summary(fit: Fit | Likelihood) -> Iterator[str]:
    observations = fit.observations
    for series in observations.series[:MOST_ROWS]:
        yield _series_summary(series, fit)
    if more := observations.series[MOST_ROWS:]:
        yield say("The JSON describes {count:,} more series.", count=len(more))
    if observations.start:
        yield say("Time 0 is {start}.", start=observations.start)


def _series_summary(series: Series, fit: Fit | Likelihood) -> str:
    reading, intervals = series.reading, series.intervals
    unit = fit.scenario.spec.time_unit or ("day" if fit.observations.start else None)
    text = say(
        "Read {rows} of {column!r} as {quantity}, by {form}: from {first} to {last}, which is "
        "{start} to {end} {units} after time 0.",
        rows=counted(reading.rows, "row"),
        column=series.column,
        quantity=series.label,
        form=reading.form,
        first=reading.first,
        last=reading.last,
        start=number(series.times[0]),
        end=number(series.times[-1]),
        units=unit_name(unit, plural=True),
    )
    if intervals.size:
        span = joined(dict.fromkeys(map(number, (intervals.min(), intervals.max()))), say(" to "))
        span += " " + unit_name(unit, plural=span != "1")
        text += " " + (
            say("Each covers {span}.", span=span)
            if series.target.is_incidence
            else say("They are {span} apart.", span=span)
        )
    if negative := int((series.values < 0).sum()):
        text += " " + say(
            "Negative values, {count:,} in all, are fitted as they stand.", count=negative
        )
    return text
