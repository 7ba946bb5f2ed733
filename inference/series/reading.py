"""Read the reports of each observed column, in the time of a scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from ...model import EpipathError, Scenario
from ...model.basics import Bools, counted, warn
from ...model.tables import Table, TableLike, as_name, parse_number, unit_of_time
from .incidence import Incidence
from .line_lists import by_whole_days, counting_times, dated_cases, lists_cases
from .options import SeriesOptions
from .reports import Reports, rhythm_of
from .rows import TimedTable, counted_rows, series_rows
from .shapes import as_values, open_table, take_rows
from .timeline import (
    Timeline,
    given_zero,
    in_range,
    spell,
    stamps_per_unit,
    start_date,
    start_day,
)
from .times import (
    Hints,
    Stamps,
    TimeColumns,
    add_months,
    find_time_columns,
    names_a_time,
    read_stamps,
)

_PLACE_HEADERS = ("place", "region")


class Request(NamedTuple):
    """A column to read; for one `place`, or for each place that the table names."""

    column: str
    is_incidence: bool
    place: str | None = None


class Reading(NamedTuple):
    """The reports for a request in one place, in model time, and how they were read."""

    request: int
    place: str | None
    reports: Reports
    source: str
    form: str
    first: str
    last: str
    rows: int


@dataclass(frozen=True)
class _Found:
    """A series in the table's own time."""

    request: int
    place: str | None
    reports: Reports
    timed: TimedTable
    zero: float | None
    per_unit: float
    earliest: float
    incidence: Incidence | None


def read_reports(
    scenario: Scenario,
    source: TableLike,
    requests: Sequence[Request],
    options: SeriesOptions,
    least: float,
) -> tuple[list[Reading], date | None]:
    """Also the date of time 0. `least` is the smallest value that the noise allows."""
    if options.cumulative and not any(request.is_incidence for request in requests):
        raise EpipathError(
            "--cumulative takes the running total of a flow. Observe one, as in --observe "
            "infection=total; or leave --cumulative out, to fit a compartment's size."
        )
    table = open_table(source, [request.column for request in requests], options)
    found = list(_all_series(scenario, table, requests, options, least))
    if len({series.timed.stamps.on_calendar for series in found}) > 1:
        raise EpipathError(f"{table.name}: some observed columns have dates, and others numbers.")
    readings, start = [], None
    for series in found:
        zero = min(each.earliest for each in found) if series.zero is None else series.zero
        start = start_date(series.timed.stamps, zero, options)
        timeline = Timeline(zero, series.per_unit, start)
        readings += _in_model_time(series, requests[series.request].column, timeline, least)
    if not readings:
        raise EpipathError(f"{table.name} has no values to fit, from the start on.")
    _check_first_report(readings)
    return readings, start


def _all_series(
    scenario: Scenario,
    table: Table,
    requests: Sequence[Request],
    options: SeriesOptions,
    least: float,
) -> Iterator[_Found]:
    fix = "For a list of cases, observe its column of dates."
    columns = [table.require(request.column, fix=fix) for request in requests]
    several = [title for title, wanted in options.where.items() if as_values(wanted)[1:]]
    summed = [
        table.require(title, fix="Check --sum-over.") for title in (*options.sum_over, *several)
    ]
    shared = None
    for number, (request, column) in enumerate(zip(requests, columns, strict=True)):
        if is_list := lists_cases(table, column, options.time):
            _check_line_list(table, request, options)
            cases = dated_cases(table, column)
            named = find_time_columns(cases, table.header[column], (), True)
            timed = _timed(scenario, cases, named, options, by_day=True)
        else:
            timed = shared = shared or _timed(
                scenario, table, _time_columns(table, columns, options), options
            )
        stamps = timed.stamps
        per_unit = stamps_per_unit(stamps, scenario.spec.time_unit)
        zero = given_zero(stamps, options, per_unit)
        if is_list:
            grid = counting_times(timed, zero, options)
        else:
            values = table.numbers(column, blank=True)
            if not request.is_incidence:
                take_rows(table, np.flatnonzero(timed.chosen)).numbers(
                    column, blank=True, least=least
                )
        for place, own in _by_place(scenario, timed.table, request.place).items():
            rows = (
                counted_rows(timed, own, grid)
                if is_list
                else series_rows(
                    timed, values, own, [c for c in summed if c not in timed.columns.values()]
                )
            )
            if not rows.times.size or not own.any():
                continue
            reports, incidence = Reports(rows.times, rows.times, rows.values), None
            if request.is_incidence:
                name = f"{table.name}, column {request.column!r}" + (
                    f" in {place}" if place else ""
                )
                incidence = Incidence(name, rows, stamps, options, zero)
                reports = incidence.reports()
            earliest = min(reports.begins[0], _blank_lead(timed, rows.times[0], request))
            yield _Found(number, place, reports, timed, zero, per_unit, earliest, incidence)


def _check_line_list(table: Table, request: Request, options: SeriesOptions) -> None:
    if not request.is_incidence or options.cumulative:
        raise EpipathError(
            f"{table.name}: column {request.column!r} holds times, so each row is counted as one "
            f"new case. Observe a flow, as in --observe 'infection={request.column}', without "
            "--cumulative."
        )


def _time_columns(table: Table, observed: list[int], options: SeriesOptions) -> TimeColumns:
    if found := find_time_columns(table, options.time, observed, options.start is not None):
        return found
    dated = [
        column
        for column, cells in enumerate(table.columns)
        if all(names_a_time(c) and parse_number(as_name(c), ".") is None for c in cells[:5])
    ]
    if len(dated) != 1:
        raise EpipathError(
            f"{table.name}: cannot tell which column holds the time. Name it with --time, from: "
            f"{', '.join(filter(None, table.header[:20]))}."
        )
    return {"date": dated[0]}


def _timed(
    scenario: Scenario,
    table: Table,
    columns: TimeColumns,
    options: SeriesOptions,
    by_day: bool = False,
) -> TimedTable:
    start = start_day(options)
    stamps = read_stamps(table, columns, Hints(start, scenario.until, options.weeks))
    stamps = by_whole_days(stamps) if by_day else stamps
    chosen = in_range(stamps, options)
    counts_months = (
        stamps.unit == "month" and not stamps.on_calendar and not (stamps.ends % 1).any()
    )
    if (
        counts_months
        and start is not None
        and unit_of_time(scenario.spec.time_unit) not in (None, "month")
    ):
        ends = add_months(np.full(len(table), start), stamps.ends.astype(np.int64))
        stamps = Stamps(ends, "calendar months since the start", "month")
    return TimedTable(table, columns, stamps, chosen)


def _by_place(scenario: Scenario, table: Table, place: str | None) -> dict[str | None, Bools]:
    """The rows of each place, where the table has a column of places."""
    column = table.find(*_PLACE_HEADERS) if scenario.places[1:] else None
    if column is None:
        return {place: np.ones(len(table), dtype=bool)}
    places = np.array(table.choices(column, "place", scenario.places))
    return {name: places == name for name in ([place] if place else scenario.places)}


def _blank_lead(timed: TimedTable, first: float, request: Request) -> float:
    """A table may begin before its first value, and time 0 is then set by its first row."""
    times = np.unique(timed.stamps.ends[timed.chosen])
    if times[0] >= first:
        return np.inf
    return float(
        (rhythm_of(times, timed.stamps).before(times) if request.is_incidence else times)[0]
    )


def _in_model_time(series: _Found, column: str, timeline: Timeline, least: float) -> list[Reading]:
    stamps, reports = series.timed.stamps, series.reports
    early = timeline.model_times(reports.begins) < 0
    if early.any():
        warn(f"{counted(early.sum(), 'value')} of {column!r} left out, as before the start.")
    reports = reports.only(~early)
    rows = len(reports.values)
    if series.incidence and least == 0:
        reports = series.incidence.without_negatives(reports)
    if not reports.values.size:
        return []
    first, last = (_label(stamps, time) for time in reports.ends[[0, -1]])
    begins, ends = timeline.model_times(reports.begins), timeline.model_times(reports.ends)
    source = series.timed.table.name
    in_time = Reports(begins, ends, reports.values)
    return [Reading(series.request, series.place, in_time, source, stamps.form, first, last, rows)]


def _label(stamps: Stamps, end: float) -> str:
    if stamps.on_calendar and stamps.unit:
        return f"the {stamps.unit} to {spell(stamps, end - 1)}"
    return spell(stamps, end)


def _check_first_report(readings: list[Reading]) -> None:
    first = min(readings, key=lambda reading: reading.reports.ends[0])
    time, last = first.reports.ends[0], max(reading.reports.ends[-1] for reading in readings)
    if time > 5 * (last - time) > 0:
        warn(
            f"the first report, {first.first}, comes at time {time:g}, long after the scenario "
            "begins. If that is not meant, say when time 0 is, with --start."
        )
