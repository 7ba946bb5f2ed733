"""Read dates. `01/02/2020` is read only where its column tells which part is the day."""

import re
from collections.abc import Iterable
from datetime import date, datetime

_CLOCK = r"(?:[ T,]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})([-/.]?)(\d\d?)\2(\d\d?){_CLOCK}")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{{4}}|\d\d){_CLOCK}")
ORDERS = ("day-first", "month-first")


def parse_date(text: str, order: str, near: int) -> date | None:
    """A year of two digits is taken in the century that brings it nearest to the year `near`."""
    try:
        if (match := _YEAR_FIRST.fullmatch(text)) and (match[2] or len(text) == 8):
            return date(int(match[1]), int(match[3]), int(match[4]))
        if match := _YEAR_LAST.fullmatch(text):
            day, month = (match[1], match[3]) if order == "day-first" else (match[3], match[1])
            return date(_year(int(match[4]), near), int(month), int(day))
        return _with_month_name(text, near) if re.search(r"[^\W\d]{3}", text) else None
    except (ValueError, OverflowError):
        return None


def possible_orders(texts: Iterable[str], near: int) -> list[str]:
    """The orders that read every text; only one of them, if both read all alike."""
    texts = list(texts)
    readings = {order: [parse_date(text, order, near) for text in texts] for order in ORDERS}
    orders = [order for order, dates in readings.items() if None not in dates]
    return orders[:1] if readings[ORDERS[0]] == readings[ORDERS[1]] else orders


def _year(year: int, near: int) -> int:
    return year if year > 99 else year + 100 * round((near - year) / 100)


def _with_month_name(text: str, near: int) -> date | None:
    from dateutil import parser

    # Two defaults show whether the text left a part of the date unsaid.
    first, second = (
        parser.parse(text, default=datetime(2000 + 4 * n, 1 + 2 * n, 1 + n), ignoretz=True).date()
        for n in range(2)
    )
    if first != second:
        return None
    return first if str(first.year) in text else first.replace(year=_year(first.year % 100, near))
