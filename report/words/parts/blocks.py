"""What a summary is made of: lines of text, and tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ....model.basics import say
from .numbers import number

if TYPE_CHECKING:
    import pandas as pd


MOST_ROWS = 16

# What the columns of the tables in results are called for a reader.
_COLUMNS = {
    "run": say("run"),
    "runs": say("runs"),
    "group": say("group"),
    "path": say("path"),
    "r0": "R0",
    "peak": say("peak"),
    "peak_time": say("peak time"),
    "ode_peak": say("the ODE's peak"),
    "ode_peak_time": say("the ODE's peak time"),
    "ode_total_infections": say("the ODE's total infections"),
    "peak_sd": say("deviation of the peak"),
    "peak_time_sd": say("deviation of the peak time"),
    "total_infections_sd": say("deviation of the total"),
    "total_infections": say("total infections"),
    "outbreak_frequency": say("share with an outbreak"),
    "caught": say("infections caught on it"),
    "imported": say("infections imported by it"),
    "carried": say("infected arrivals in a run"),
    "introduced": say("regions' first cases"),
    "population": say("population"),
    "error": say("distance from the ODE"),
    "standard_error": say("standard error"),
    "frequency": say("share with an outbreak"),
    "low": say("95% low"),
    "high": say("95% high"),
    "theory": say("by theory"),
    "case": say("case"),
    "quantity": say("quantity"),
    "printed": say("printed"),
    "computed": say("computed"),
    "result": say("result"),
    "cause": say("cause"),
    "scale": say("scale"),
}


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]


Blocks = Iterator[str | Grid]


def grid(header: list[str], rows: list[list[Any]], most: int = MOST_ROWS, digits: int = 4) -> Grid:
    shown = [[number(cell, digits) for cell in row] for row in rows[:most]]
    more = (
        [[say("({count:,} more)", count=len(rows) - most), *[""] * (len(header) - 1)]]
        if rows[most:]
        else []
    )
    return Grid(header, shown + more)


def frame_grid(
    table: pd.DataFrame, most: int = MOST_ROWS, digits: int = 4, *, named: int = 0
) -> Grid:
    """The first `named` columns bear the user's names, which stay as they are."""
    names = [str(name) for name in table.columns]
    header = names[:named] + [column_title(name) for name in names[named:]]
    return grid(header, table.to_numpy(object).tolist(), most, digits)


def column_title(name: str) -> str:
    return _COLUMNS.get(name, name.replace("_", " "))


def warning_lines(warnings: Iterable[str]) -> Iterator[str]:
    return (say("Warning: {warning}", warning=warning) for warning in warnings)
