"""Read a column of years with their weeks, months or quarters."""

from collections.abc import Sequence

from ..tables import Table, as_name
from .stamps import MONTHS_IN, Hints, Stamps, whole_months
from .weeks import read_weeks


def read_periods(
    table: Table, column: int, role: str, periods: Sequence[tuple[int, str, int]], hints: Hints
) -> Stamps:
    """Each period is a year, a unit and a number. The unit is "" where a cell does not name it."""
    unit = periods[0][1] or _unit(table, column, role, periods, hints)
    for row, (year, named, number) in enumerate(periods):
        if named not in ("", unit) or not 1000 < year < 3000:
            table.fail(row, column, f"is not a {unit} like the others.")
        if unit != "week" and not 1 <= number * MONTHS_IN[unit] <= 12:
            table.fail(row, column, f"is no {unit}: a year has no {unit} {number}.")
    years, _, numbers = zip(*periods, strict=True)
    if unit == "week":
        return read_weeks(table, column, list(zip(years, numbers, strict=True)), hints)
    return whole_months(years, [number * MONTHS_IN[unit] for number in numbers], unit)


def _unit(
    table: Table, column: int, role: str, periods: Sequence[tuple[int, str, int]], hints: Hints
) -> str:
    if role in ("week", "month"):
        return role
    numbers = {number for *_, number in periods}
    if hints.weeks or sum(number > 12 for number in numbers) > 1:
        return "week"
    first = table.columns[column][0]
    if len({year for year, *_ in periods}) == 1 and as_name(first).isdecimal():
        title = table.header[column]
        fix = f"Say which, with --time 'month={title}' or --time 'week={title}'."
        table.fail(0, column, f"can be a month or a week. {fix}")
    return "month"
