"""Warn of times that look mistyped: far from the rest, or out of order."""

import numpy as np

from ..basics import Floats, Ints, counted, say, warn
from ..tables import Table, as_name
from .headers import TimeColumns

_FAR_GAPS = 10


def check_order(
    table: Table, columns: TimeColumns, times: Floats, rows: Ints, *, is_sorted: bool = True
) -> None:
    """`rows` are those of one series, in the file's order, which may run backwards."""

    def doubt(strays: Ints, problem: str) -> None:
        row = int(strays[0])
        text = " ".join(as_name(table.columns[column][row]) for column in columns.values())
        more = (
            say(", as are {rows}", rows=counted(len(strays) - 1, "more row"))
            if strays[1:].size
            else ""
        )
        warn(
            say(
                "{table}, line {line}: {text!r} is {problem}{more}. It is read as written; check "
                "that it is not mistyped.",
                table=table.name,
                line=table.lines[row],
                text=text,
                problem=problem,
                more=more,
            )
        )

    far = _far(times[rows])
    if far.size:
        doubt(rows[far], say("far from the other times"))
    rows = np.delete(rows, far)
    gaps = np.diff(times[rows])
    if is_sorted and (gaps > 0).any() and (gaps < 0).any():
        forward = times[rows] * (1 if (gaps > 0).sum() >= (gaps < 0).sum() else -1)
        doubt(
            rows[[_stray(forward, int(n)) for n in np.flatnonzero(np.diff(forward) < 0)]],
            say("out of order"),
        )


def _far(times: Floats) -> Ints:
    """The few rows that lie beyond a gap which is long for this series."""
    known = np.unique(times)
    gaps, few = np.diff(known), max(1, len(known) // 10)
    low, high = -np.inf, np.inf
    if len(known) >= 4:
        usual = np.sort(gaps)[(len(gaps) - 1) // 2]
        for n in np.flatnonzero(gaps > _FAR_GAPS * usual):
            if n < few and gaps[n] > (known[-few - 1] - known[n + 1]) / 2:
                low = known[n + 1]
            elif len(gaps) - n <= few and gaps[n] > (known[n] - known[few]) / 2:
                high = min(high, known[n])
    return np.flatnonzero((times < low) | (times > high))


def _stray(times: Floats, fall: int) -> int:
    """Of the two rows on either side of a fall, the one without which the order holds."""
    return fall if fall == 0 or times[fall - 1] < times[fall + 1] else fall + 1
