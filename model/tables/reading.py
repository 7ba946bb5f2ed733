"""Find the table in a file or a DataFrame: its header, below any title, and its rows."""

from __future__ import annotations

import os
import re
from array import array
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from ..basics import EpipathError, say, shorten, warn, will_read
from .cells import Row, as_name, is_total, plain_title
from .grids import Grid, read_grids
from .headers import Header, find_header, name_columns
from .options import TableOptions
from .packing import PIECE_ROWS, PackedTexts
from .table import Table

if TYPE_CHECKING:
    import pandas as pd

TableLike: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


def read_table(
    source: TableLike,
    expect: Iterable[str] = (),
    options: TableOptions | None = None,
    *,
    across: Collection[str] = (),
) -> Table:
    """Read CSV, TSV, text in columns, a workbook, Parquet or a DataFrame.

    The header is the row, and in a workbook the sheet, that holds most of the `expect`ed names.
    If the table may be a matrix, `across` has the names that would head its columns.
    """
    options = options or TableOptions()
    if not isinstance(source, str | os.PathLike):
        return _from_frame(source, "the table", options)
    file = Path(source)
    will_read(file)
    if file.suffix.lower() == ".parquet":
        return _from_frame(_read_parquet(file), str(file), options)
    wanted = set(map(plain_title, expect))
    sheets = [
        (find_header(grid, wanted, across), grid) for grid in read_grids(file, options) if grid.top
    ]
    if not sheets:
        raise EpipathError(f"{file} is empty.")
    header, grid = max(sheets, key=lambda sheet: sheet[0].score)
    if sum(other.score == header.score for other, _ in sheets) > 1:
        raise EpipathError(
            f"{file} has several sheets that fit. Choose one with {options.spell('sheet', 'NAME')}."
        )
    for doubt in header.doubts:
        warn(f"{file}, " + doubt)
    return _from_grid(str(file), grid, header, options)


def _from_grid(name: str, grid: Grid, header: Header, options: TableOptions) -> Table:
    width, lines = len(header.titles), array("I")
    quoting = f", and put a value that holds {grid.delimiter!r} in quotes"
    columns: list[Any] = []
    for rows in _body(name, grid, header):
        for row in [row for row in rows if len(row.cells) != width]:
            if len(row.cells) > width and any(cell != "" for cell in row.cells[width:]):
                raise EpipathError(
                    f"{name}, line {row.line}: there are more values than the header's {width}. "
                    f"Give each column a title{quoting if grid.delimiter else ''}."
                )
            row.cells.extend([""] * (width - len(row.cells)))
        if not columns:
            is_long_text = grid.delimiter and len(rows) == PIECE_ROWS
            columns = [PackedTexts() if is_long_text else [] for _ in range(width)]
        lines.extend([row.line for row in rows])
        for column, cells in zip(
            columns, zip(*[r.cells for r in rows], strict=False), strict=False
        ):
            column.extend(cells)
    if not lines:
        raise EpipathError(f"{name} has no rows below its header.")
    return Table(
        name, header.titles, columns, lines, options, grid.delimiter, header.aliases, header.units
    )


def _body(name: str, grid: Grid, header: Header) -> Iterator[list[Row]]:
    """The rows of data, in pieces: without comments, repeated headers, totals and notes."""
    repeats = [row.cells for row in grid.top[header.rows.start : header.rows.stop]]
    rows = (
        row
        for row in chain(grid.top[header.rows.stop :], grid.rest)
        if row.cells not in repeats and not str(row.cells[0]).startswith("# ")
    )

    def leave_out(row: Row) -> None:
        label = shorten(str(row.filled[0]))
        warn(
            say(
                "{name}, line {line}: left out {label!r}, as a total or a note.",
                name=name,
                line=row.line,
                label=label,
            )
        )

    held = list(islice(rows, 2 * PIECE_ROWS))  # the last rows wait here, as they may be notes
    held = [row for row in held[:1] if not _is_ruler(row)] + held[1:]
    if held[1:] and _is_lone_total(held[0], held) and is_total(held[0].filled[0], or_sum=False):
        leave_out(held.pop(0))
    while more := list(islice(rows, PIECE_ROWS)):
        yield held[:PIECE_ROWS]
        held = held[PIECE_ROWS:] + more
    while held and _is_ruler(held[-1]):
        held.pop()
    while held and (_is_note(held[-1], len(header.titles)) or _is_lone_total(held[-1], held)):
        leave_out(held.pop())
    yield from (held[n : n + PIECE_ROWS] for n in range(0, len(held), PIECE_ROWS))


def _is_ruler(row: Row) -> bool:
    """A line drawn with signs, or a row of units that has only dashes."""
    return all(re.fullmatch(r"[-–—=_:+`]+", str(cell)) for cell in row.filled)


def _is_note(row: Row, width: int) -> bool:
    text = str(row.filled[0])
    return len(row.filled) == 1 < width and " " in text and bool(re.match(r"\W*[^\W\d]", text))


def _is_lone_total(row: Row, rows: list[Row]) -> bool:
    """A "Total" that comes again and again is a category, such as all ages."""
    label = row.filled[0]
    return is_total(label) and sum(other.filled[0] == label for other in rows) == 1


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
    columns = [_cells(series) for _, series in frame.items()]
    levels = [title if isinstance(title, tuple) else (title,) for title in frame.columns]
    titles, aliases = name_columns([[*filter(None, map(as_name, parts))] for parts in levels])
    return Table(name, titles, columns, range(1, len(frame) + 1), options, aliases=aliases)


def _cells(series: Any) -> Any:
    """Numbers as an array, and anything else as a list in which equal texts are one object."""
    import numpy as np
    import pandas as pd

    if pd.api.types.is_string_dtype(series):
        codes, texts = pd.factorize(series)  # a missing value has the code -1
        return np.array([*texts, ""], dtype=object)[codes].tolist()
    if (values := series.to_numpy()).dtype.kind in "iuf":
        return values
    return series.astype(object).where(series.notna(), "").tolist()
