"""Read a run table that another program made, and fit the scenario's output times to it."""

import numpy as np

from ...model import EpipathError, Result, Scenario
from ...model.basics import Array, Floats
from ...model.results import check_result_size
from ...model.spec import TABLE_COLUMNS
from ...model.tables import Table, TableLike, TableOptions, read_table


def read_runs(scenario: Scenario, source: TableLike, options: TableOptions | None = None) -> Result:
    """The table as a result. It may have its own output times, and only some of the places."""
    expected = (*TABLE_COLUMNS, *scenario.compartments)
    table = read_table(source, expected, options)
    fix = f"A run table has the columns {', '.join(expected)}."
    values = [
        table.numbers(table.require(name, fix=fix, exclude=expected))
        for name in scenario.compartments
    ]
    times, at = np.unique(
        table.numbers(table.require("time", fix=fix, exclude=expected), least=0).round(10),
        return_inverse=True,
    )
    run_column = table.find("run", exclude=expected)
    labels = ["0"] * len(table) if run_column is None else table.names(run_column)
    runs = {label: n for n, label in enumerate(dict.fromkeys(labels))}
    places, where = _places(scenario, table, fix)
    scenario = _with_times(scenario, times, table)
    check_result_size(scenario, len(runs))

    shape = len(runs), len(times), len(places)
    rows = np.ravel_multi_index(([runs[label] for label in labels], at, where), shape)
    repeats = np.bincount(rows, minlength=int(np.prod(shape))).reshape(shape)
    for run, time, place in np.argwhere(repeats != 1)[:1]:
        advice = (
            "Give each run its own number in a `run` column."
            if repeats[run, time, place]
            else ("Every run needs every output time, even after its epidemic has ended.")
        )
        raise EpipathError(
            f"{table.name} has {repeats[run, time, place]} rows for run {list(runs)[run]}, time "
            f"{times[time]:g} and place {places[place]!r}. {advice}"
        )
    counts = np.column_stack(values)[np.argsort(rows)].reshape(*shape, -1)
    return Result(scenario, "table", times, places, counts)


def _places(scenario: Scenario, table: Table, fix: str) -> tuple[tuple[str, ...], Array]:
    if len(scenario.places) == 1 and table.find("place") is None:
        return scenario.places, np.zeros(len(table), dtype=int)
    names = table.choices(table.require("place", fix=fix), "place", scenario.places)
    present = set(names)
    places = {place: n for n, place in enumerate(p for p in scenario.places if p in present)}
    return tuple(places), np.array([places[name] for name in names])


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
