"""A case series, and what the ODE predicts for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..abm import Job, ensemble
from ..deterministic import solve
from ..model import EpipathError, Scenario, System
from ..model.basics import Array, Bools, Floats, counted, unknown, warn
from ..model.tables import Table, TableLike, TableOptions, parse_date, possible_orders, read_table
from ..validation.verdict import default_runs, expected_events

_TIME_HEADERS = ("date", "time", "t", "day", "week", "tanggal")
_PLACE_HEADERS = ("place", "region")
_DAYS = {"": 1, "d": 1, "day": 1, "hour": 1 / 24, "week": 7, "month": 365.25 / 12, "year": 365.25}


class Series(NamedTuple):
    """Observed counts of some compartments (prevalence), or of some flows' events (incidence)."""

    column: str
    names: tuple[str, ...]
    place: str | None
    is_incidence: bool
    times: Floats
    values: Floats

    @property
    def label(self) -> str:
        return " + ".join(self.names) + (f" in {self.place}" if self.place else "")

    def selection(self, system: System) -> Bools:
        """Over the flows for incidence, and else over the bins."""
        if self.is_incidence:
            items = [
                (flow.place, flow.name if flow.kind != "stage" else "") for flow in system.flows
            ]
        else:
            items = [(bin_.place, system.compartments[bin_.compartment]) for bin_ in system.bins]
        return np.array(
            [
                name in self.names and self.place in (None, system.places[p].name)
                for p, name in items
            ],
            bool,
        )

    def sample(self, scenario: Scenario, runs: int, seed: int) -> Array:
        """Stochastic runs by output times; fewer runs than asked for, if they are costly."""
        events = expected_events(scenario)
        engine = "exact" if events * runs < 2e8 else "leap"
        runs = min(runs, default_runs(scenario, engine, events))
        if not self.is_incidence:
            return ensemble(Job(scenario, engine, seed), runs).series(self.names, self.place)
        from ..abm.compiled import flow_incidence

        return flow_incidence(Job(scenario, engine, seed), self.selection(scenario.system), runs)


@dataclass(frozen=True)
class Observations:
    """An incidence at time t counts the events of the `step` that ends at t."""

    series: tuple[Series, ...]
    step: float
    start: date | None

    @property
    def end(self) -> float:
        return max(float(series.times.max()) for series in self.series)

    def predict(self, scenario: Scenario, times: Floats | None = None) -> list[Floats]:
        """The ODE's value for each series, in individuals: at its own times, or at `times`."""
        system = scenario.system
        ends = [series.times if times is None else times for series in self.series]
        starts = [(end - self.step).clip(0) for end in ends]
        counted = [n for n, series in enumerate(self.series) if series.is_incidence]
        grid = np.unique(np.concatenate([[0.0], *ends, *(starts[n] for n in counted)]))
        rows = np.array([self.series[n].selection(system) for n in counted], dtype=float)
        states, tallies, _ = solve(
            system, grid, tallies=csr_array(rows) if counted else None, rtol=1e-9
        )
        predictions = []
        for n, series in enumerate(self.series):
            at_ends = np.searchsorted(grid, ends[n])
            if series.is_incidence:
                total = tallies[:, counted.index(n)]
                predictions.append(total[at_ends] - total[np.searchsorted(grid, starts[n])])
            else:
                predictions.append(states[at_ends] @ series.selection(system))
        return [system.scale * values for values in predictions]


def read_observations(
    scenario: Scenario,
    source: TableLike,
    observe: Mapping[str, str],
    start: str | date | None,
    time_column: str | None,
    least: float,
    options: TableOptions | None,
) -> Observations:
    if not observe:
        raise EpipathError("say what the data observe, as in --observe I=in_bed.")
    headers = (time_column,) if time_column else _TIME_HEADERS
    table = read_table(source, (*headers, *observe.values()), options)
    targets = {target: _target(scenario, target) for target in observe}
    column = table.require(*headers, fix="Name the column of times with --time.")
    incidence = any(is_incidence for *_, is_incidence in targets.values())
    times, step, first_day = _times(scenario, table, column, start, incidence)

    series = []
    for target, (names, place, is_incidence) in targets.items():
        values = table.numbers(table.require(observe[target]), blank=True, least=least)
        early = (times < (step - 1e-9 if is_incidence else 0)) & ~np.isnan(values)
        if early.any():
            warn(
                f"{counted(early.sum(), 'value')} of {observe[target]!r} left out, as before the "
                "start."
            )
        for where, rows in _by_place(scenario, table, place).items():
            kept = np.flatnonzero(rows & ~early & ~np.isnan(values))
            kept = kept[np.argsort(times[kept], kind="stable")]
            for row in kept[1:][np.diff(times[kept]) == 0]:
                table.fail(int(row), column, "is listed twice. Remove one of its rows.")
            if kept.size:
                series.append(
                    Series(observe[target], names, where, is_incidence, times[kept], values[kept])
                )
    if not series:
        raise EpipathError(f"{table.name} has no values to fit, from the start on.")
    return Observations(tuple(series), step, first_day)


def _target(scenario: Scenario, target: str) -> tuple[tuple[str, ...], str | None, bool]:
    """`I`, `I+A`, `west.I`, or the same with names of flows."""
    flows = list(
        dict.fromkeys([*scenario.spec.flows, *(flow.name for flow in scenario.system.flows)])
    )
    place = max((p for p in scenario.places if target.startswith(f"{p}.")), key=len, default=None)
    names = tuple(
        name.strip() for name in target.removeprefix(f"{place}." if place else "").split("+")
    )
    for choices in (scenario.compartments, flows):
        if set(names) <= set(choices):
            return names, place, choices is flows
    for name in set(names) - {*scenario.compartments, *flows}:
        raise EpipathError(unknown("compartment or flow", name, [*scenario.compartments, *flows]))
    raise EpipathError(f"{target!r} mixes compartments and flows. Observe one kind in each column.")


def _by_place(scenario: Scenario, table: Table, place: str | None) -> dict[str | None, Bools]:
    """The rows of each place, where the table has a column of places."""
    column = table.find(*_PLACE_HEADERS) if scenario.places[1:] else None
    if column is None:
        return {place: np.ones(len(table), dtype=bool)}
    places = np.array(table.choices(column, "place", scenario.places))
    return {name: places == name for name in ([place] if place else scenario.places)}


def _times(
    scenario: Scenario, table: Table, column: int, start: str | date | None, incidence: bool
) -> tuple[Floats, float, date | None]:
    """The model's time of each row, the reporting step, and the date of time 0."""
    first_day = _start_date(start, table.options)
    if table.holds_dates(column) or (first_day and table.holds_day_numbers(column, first_day)):
        unit = scenario.spec.time_unit.casefold().removesuffix("s")
        if unit not in _DAYS:
            raise EpipathError(f"to read dates, {unknown('time_unit', unit, filter(None, _DAYS))}")
        dates = table.dates(column, (first_day or date.today()).year)
        days = np.array([day.toordinal() for day in dates], dtype=float)
        step = _step(days)
        first_day = first_day or date.fromordinal(int(days.min() - step * incidence))
        return (days - first_day.toordinal()) / _DAYS[unit], step / _DAYS[unit], first_day
    times = table.numbers(column)
    return times, _step(times), first_day


def _step(times: Floats) -> float:
    """The commonest gap between reports: a longer one means that reports are missing."""
    gaps, repeats = np.unique(np.diff(np.unique(times)).round(9), return_counts=True)
    return float(gaps[repeats.argmax()]) if gaps.size else 1.0


def _start_date(start: str | date | None, options: TableOptions) -> date | None:
    if start is None or isinstance(start, date):
        return start.date() if isinstance(start, datetime) else start
    year = date.today().year
    orders = [options.dates] if options.dates else possible_orders([start], year)
    if len(orders) != 1 or (day := parse_date(start, orders[0], year)) is None:
        raise EpipathError(f"cannot tell which date {start!r} is. Write it as 2020-03-31.")
    return day
