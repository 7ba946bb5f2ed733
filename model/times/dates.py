"""Read a column of dates, with or without clock times."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from ..basics import Floats, say
from ..tables import Table, as_name, parse_date, possible_orders
from .stamps import Hints, Stamps, day_number
from .texts import SPREADSHEET_EPOCH, clock_time, zone_offset

_ALL_SHORT = re.compile(r"\d\d([-/.])\d\d?\1\d\d?(?!\d)")


def read_dates(table: Table, column: int, hints: Hints) -> Stamps:
    cells = table.columns[column]
    order = table.options.dates or _order(table, column, hints.near)
    known = {cell: _day(cell, order, hints.near) for cell in set(cells)}
    days = np.array([known.get(cell, np.nan) for cell in cells])
    for row in np.flatnonzero(np.isnan(days)):
        table.fail(int(row), column, "is not a date like the others. Write it as 2020-03-31.")
    if np.ptp(days % 1) > 1e-9:  # reports at one local hour are a day apart, summer time or not
        offsets = np.array([zone_offset(cell) for cell in cells])
        days -= offsets - offsets[days.argmin()]
    return Stamps(days, say("dates with clock times") if (days % 1).any() else say("dates"))


def _day(cell: Any, order: str, near: int) -> float:
    if isinstance(cell, date):
        return day_number(cell) // 1 + (clock_time(cell) or 0) if cell == cell else np.nan
    if re.fullmatch(r"[1-9]\d{4}(\.\d*)?", text := as_name(cell)):
        return SPREADSHEET_EPOCH + round(float(text) * 1440) / 1440
    found = parse_date(text, order, near)
    return day_number(found) + (clock_time(text) or 0) if found else np.nan


def _order(table: Table, column: int, near: int) -> str:
    """Which part is the day. It must follow from the column itself."""
    cells, spell = table.columns[column], table.options.spell
    texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str)))
    readings = {order: _days(texts, order, near) for order in ("day-first", "month-first")}
    faults = {order: np.isnan(days).sum() for order, days in readings.items()}
    order = min(faults, key=faults.__getitem__)
    if texts and all(map(_ALL_SHORT.match, texts)):
        spans = [np.ptp(days) for days in (_days(texts, "year-first", near), *readings.values())]
        if not np.isnan(spans[0]) and not any(span <= spans[0] for span in spans[1:]):
            fix = f"Add {spell('dates', 'year-first')} or {spell('dates', order)}."
            table.fail(0, column, f"may begin with its year. {fix}")
    if not any(faults.values()) and not np.array_equal(
        readings["day-first"], readings["month-first"]
    ):
        row = next(n for n, cell in enumerate(cells) if possible_orders([str(cell)], near)[1:])
        fix = f"Add {spell('dates', 'day-first')} or {spell('dates', 'month-first')}."
        table.fail(row, column, f"can be read two ways. {fix}")
    return order


def _days(texts: Sequence[str], order: str, near: int) -> Floats:
    return np.array([_day(text, order, near) for text in texts])
