"""Find the table in a file or a DataFrame: its header, below any title, and its rows."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ..basics import EpipathError, shorten, warn
from .grids import Grid, read_grids
from .options import TableOptions
from .table import Table, as_name, plain_title

if TYPE_CHECKING:
    import pandas as pd

TableLike: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

_HEADER_ROWS = 40
_TOTALS = {"total", "totals", "grand total", "sum", "jumlah"}


def read_table(
    source: TableLike, expect: Iterable[str] = (), options: TableOptions | None = None
) -> Table:
    """Read CSV, TSV, text in columns, xlsx, Parquet or a DataFrame.

    The header is the row, and in a workbook the sheet, that holds most of the `expect`ed names.
    """
    options = options or TableOptions()
    if not isinstance(source, str | os.PathLike):
        return _from_frame(source, "the table", options)
    file = Path(source)
    if file.suffix.lower() == ".parquet":
        return _from_frame(_read_parquet(file), str(file), options)
    wanted = set(map(plain_title, expect))
    candidates = [
        (*_header_row(grid, wanted), grid, d) for grid, d in read_grids(file, options) if grid
    ]
    if not candidates:
        raise EpipathError(f"{file} is empty.")
    score, start, grid, delimiter = max(candidates, key=lambda candidate: candidate[0])
    if sum(candidate[0] == score for candidate in candidates) > 1:
        raise EpipathError(
            f"{file} has several sheets that fit. Choose one with {options.spell('sheet', 'NAME')}."
        )
    return _from_grid(str(file), grid[start:], options, delimiter)


def _header_row(grid: Grid, wanted: set[str]) -> tuple[tuple[int, int], int]:
    """Its score and position. Titles and notes hold fewer of the names, and fewer cells."""
    scores = [
        (len(wanted & set(map(plain_title, row))), sum(cell != "" for cell in row[1:]))
        for _, row in grid[:_HEADER_ROWS]
    ]
    best = max(scores)
    return best, scores.index(best)


def _from_grid(name: str, grid: Grid, options: TableOptions, delimiter: str) -> Table:
    titles = grid[0][1][1:] if grid[0][1][0] == "#" and delimiter == " " else grid[0][1]
    width = max(n for n, title in enumerate(titles) if title != "") + 1
    rows = [
        (line, row)
        for line, row in grid[1:]
        if row != grid[0][1] and not str(row[0]).startswith("# ")
    ]
    while rows and _is_footer(rows[-1][1], width):
        line, row = rows.pop()
        warn(
            f"{name}, line {line}: left out {shorten(str(next(c for c in row if c != '')))!r}, as "
            "a total or a note."
        )
    if not rows:
        raise EpipathError(f"{name} has no rows below its header.")
    for line, row in rows:
        if len(row) > width and any(cell != "" for cell in row[width:]):
            raise EpipathError(
                f"{name}, line {line}: there are more values than the header's {width}. If a "
                f"value holds {delimiter or 'the delimiter'!r}, put it in quotes."
            )
    columns: list[Sequence[Any]] = [
        [row[n] if n < len(row) else "" for _, row in rows] for n in range(width)
    ]
    header = [as_name(title).removeprefix("#").strip() for title in titles[:width]]
    return Table(name, header, columns, [line for line, _ in rows], options, delimiter)


def _is_footer(row: list[Any], width: int) -> bool:
    filled = [cell for cell in row if cell != ""]
    note = (
        len(filled) == 1 < width
        and " " in str(filled[0])
        and re.match(r"\W*[^\W\d]", str(filled[0]))
    )
    return bool(note) or plain_title(filled[0]).rstrip(":") in _TOTALS


def _read_parquet(file: Path) -> pd.DataFrame:
    import pandas as pd

    try:
        return pd.read_parquet(file)
    except (OSError, ValueError) as error:
        raise EpipathError(f"{file} cannot be read as Parquet: {error}") from None


def _from_frame(frame: Any, name: str, options: TableOptions) -> Table:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise EpipathError(f"expected a file's path or a DataFrame, not {shorten(repr(frame))}.")
    if frame.empty:
        raise EpipathError(f"{name} has no rows.")
    if (
        any(frame.index.names)
        or frame.index.dtype.kind not in "iu"
        or set(frame.index) == set(frame.columns)
    ):
        frame = frame.reset_index(allow_duplicates=True)
    columns: list[Any] = [
        series.to_numpy()
        if series.to_numpy().dtype.kind in "iuf"
        else series.astype(object).where(series.notna(), "").tolist()
        for _, series in frame.items()
    ]
    return Table(
        name,
        [as_name(title) for title in frame.columns],
        columns,
        range(1, len(frame) + 1),
        options,
    )
