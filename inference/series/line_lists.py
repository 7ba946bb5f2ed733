"""A line list has a row for each case, which is counted by its date."""

import numpy as np

from ...model import EpipathError
from ...model.basics import Floats, counted, warn
from ...model.tables import Table, as_name, parse_number
from .options import SeriesOptions
from .rows import TimedTable
from .shapes import take_rows
from .timeline import in_range
from .times import Stamps, add_months, check_order, names_a_time, read_span, role_of

_MOST_TIMES = 100_000


def lists_cases(table: Table, column: int, time: str | None) -> bool:
    """Whether an observed column holds the cases' own times, and not counts."""
    if time is not None and table.find(time) == column:
        return True
    cells = [cell for cell in table.columns[column][:200] if not _is_blank(cell)]
    words = [cell for cell in cells if parse_number(as_name(cell), ".") is None]
    if words:
        return sum(map(names_a_time, words)) > len(cells) / 2
    role = role_of(table.header[column])
    if role == "date" and table.header[column].casefold() != "data":
        return bool(cells) and all(map(names_a_time, cells))
    others = {role_of(title) for n, title in enumerate(table.header) if n != column}
    return time is None and role not in (None, "date") and others <= {None, "year", "month"}


def dated_cases(table: Table, column: int) -> Table:
    rows = np.flatnonzero([not _is_blank(cell) for cell in table.columns[column]])
    if len(rows) < len(table):
        warn(
            f"{table.name}: {counted(len(table) - len(rows), 'case')} of {len(table):,} left out, "
            f"with no {table.header[column]!r}."
        )
    return take_rows(table, rows)


def by_whole_days(stamps: Stamps) -> Stamps:
    if stamps.on_calendar:
        return stamps._replace(ends=np.floor(stamps.ends))
    return stamps._replace(ends=np.ceil(stamps.ends))


def counting_times(timed: TimedTable, zero: float | None, options: SeriesOptions) -> Floats:
    """Every day, week or month from time 0 or the first case, up to `last` or the last case."""
    stamps, rows = timed.stamps, np.flatnonzero(timed.chosen)
    check_order(timed.table, timed.columns, stamps.ends, rows, is_sorted=False)
    first, last = stamps.ends[rows].min(), stamps.ends[rows].max()
    low, high = first if zero is None else min(zero, first), last
    if stamps.on_calendar and options.first is not None:
        low = min(low, read_span(options.first, "--first", options.table, options.weeks)[0])
    if options.last is not None:
        spans = stamps.on_calendar and read_span(
            options.last, "--last", options.table, options.weeks
        )
        high = max(last, spans[1] if spans else float(as_name(options.last)))
    step = 28 * stamps.months or (7 if stamps.on_calendar and stamps.unit else 1)
    if (high - low) / step > _MOST_TIMES:
        raise EpipathError(
            f"{timed.table.name}: the cases span more than {_MOST_TIMES:,} times. Choose a range "
            "with --first and --last."
        )
    steps = np.arange(-((first - low) // step), (high - first) // step + 2).astype(np.int64)
    grid = first + step * steps
    if stamps.months:
        grid = add_months(np.full(len(steps), first), stamps.months * steps)
    kept = in_range(stamps._replace(ends=grid), options)
    kept &= (grid >= first) | (True if zero is None else grid > zero)
    return np.asarray(grid[kept & ((grid <= last) | (options.last is not None))])


def _is_blank(cell: object) -> bool:
    number = parse_number(as_name(cell), ".")
    return number is not None and number != number
