"""What a summary is made of: lines of text, and tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from .numbers import number

if TYPE_CHECKING:
    import pandas as pd


MOST_ROWS = 16


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]


Blocks = Iterator[str | Grid]


def grid(header: list[str], rows: list[list[Any]], most: int = MOST_ROWS, digits: int = 4) -> Grid:
    shown = [[number(cell, digits) for cell in row] for row in rows[:most]]
    more = [[f"({len(rows) - most:,} more)", *[""] * (len(header) - 1)]] if rows[most:] else []
    return Grid(header, shown + more)


def frame_grid(table: pd.DataFrame, most: int = MOST_ROWS, digits: int = 4) -> Grid:
    return grid(
        [str(name).replace("_", " ") for name in table.columns],
        table.to_numpy(object).tolist(),
        most,
        digits,
    )
