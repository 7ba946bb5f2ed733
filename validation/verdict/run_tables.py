"""Read a run table that another program made, and fit the scenario's output times to it."""

import math
from typing import NamedTuple

import numpy as np

from ...model import EpipathError, Result, Scenario
from ...model.basics import Array, Floats
from ...model.results import check_result_size
from ...model.spec import TABLE_COLUMNS
from ...model.tables import Table, TableLike, TableOptions, read_table


class _Axes(NamedTuple):
    runs: list[str]
    times: Floats
    places: tuple[str, ...]

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.runs), len(self.times), len(self.places)


def read_runs(scenario: Scenario, source: TableLike, options: TableOptions | None = None) -> Result:
    """The table as a result. It may have its own output times, and only some of the places."""
    expected = (*TABLE_COLUMNS, *scenario.compartments)
    table = read_table(source, expected, options)
    fix = f"A run table has the columns {', '.join(expected)}."
    columns = [table.require(name, fix=fix, exclude=expected) for name in scenario.compartments]
    times, at = _times(table, table.require("time", fix=fix, exclude=expected))
    run_column = table.find("run", exclude=expected)
    runs, run = (
        (["0"], np.zeros(1, np.uint8)) if run_column is None else table.categories(run_column)
    )
    places, where = _places(scenario, table, fix)
    scenario = _with_times(scenario, times, table)
    check_result_size(scenario, len(runs))

    axes = _Axes(runs, times, places)
    cells = np.ravel_multi_index((run, at, where), axes.shape).astype(np.uint32)
    del run, at, where  # a long table must not be held many times over
    _require_each_once(table, cells, axes)
    counts = np.empty((len(table), len(columns)))
    for compartment, column in enumerate(columns):
        counts[cells, compartment] = table.numbers(column)
    return Result(scenario, "table", times, places, counts.reshape(*axes.shape, -1))


def _times(table: Table, column: int) -> tuple[Floats, Array]:
    """The distinct times, and the number of each row's time among them."""
    given = table.numbers(column, least=0).round(10)
    times = np.unique(given)
    return times, np.searchsorted(times, given).astype(np.uint32)


def _places(scenario: Scenario, table: Table, fix: str) -> tuple[tuple[str, ...], Array]:
    if len(scenario.places) == 1 and table.find("place") is None:
        return scenario.places, np.zeros(1, np.uint8)
    names, rows = table.categories(table.require("place", fix=fix), "place", scenario.places)
    present = set(names)
    places = {place: n for n, place in enumerate(p for p in scenario.places if p in present)}
    return tuple(places), np.array([places[name] for name in names], np.uint32)[rows]


def _require_each_once(table: Table, cells: Array, axes: _Axes) -> None:
    seen = np.zeros(math.prod(axes.shape), bool)
    seen[cells] = True
    if len(seen) == len(cells) and seen.all():
        return
    repeats = np.bincount(cells, minlength=len(seen))
    first = int(np.argmax(repeats != 1))
    run, time, place = np.unravel_index(first, axes.shape)
    advice = (
        "Give each run its own number in a `run` column."
        if repeats[first]
        else "Every run needs every output time, even after its epidemic has ended."
    )
    raise EpipathError(
        f"{table.name} has {repeats[first]} rows for run {axes.runs[run]}, time "
        f"{axes.times[time]:g} and place {axes.places[place]!r}. {advice}"
    )


def _with_times(scenario: Scenario, times: Floats, table: Table) -> Scenario:
    """A scenario whose output times include the table's."""
    if len(times) < 2:
        raise EpipathError(f"{table.name} has one time only. Give each run at least two.")
    for every in (float(np.median(np.diff(times))), float(np.diff(times).min()), scenario.every):
        steps = times[:-1] / every
        if np.allclose(steps, np.rint(steps), rtol=0, atol=1e-3):
            same = np.isclose(every, scenario.every) and times[-1] == scenario.until
            return (
                scenario
                if same
                else scenario.replace(every=round(every, 10), until=float(times[-1]))
            )
    raise EpipathError(
        f"the times in {table.name} are not multiples of one interval. Record every run at the "
        "same even times, or name their common step with --every."
    )
