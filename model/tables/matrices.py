"""Read a square matrix of numbers, with or without labels along its top and its side."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics import EpipathError, Floats, will_read
from .cells import Row, as_name, is_number
from .grids import read_grids
from .numbers import reads_as_number
from .options import TableOptions
from .table import Table


class Matrix(NamedTuple):
    values: Floats
    rows: list[str] | None
    columns: list[str] | None


def first_cells(file: Path, options: TableOptions) -> set[str]:
    """What the first rows of a file hold, to tell its layout by."""
    will_read(file)
    grids = read_grids(file, options)
    return {str(cell).casefold() for grid in grids for row in grid.top for cell in row.cells}


def read_matrix(file: Path, options: TableOptions, most: int) -> Matrix:
    will_read(file)
    grids = [grid for grid in read_grids(file, options) if grid.top]
    if not grids:
        raise EpipathError(f"{file} is empty.")
    if grids[1:]:
        raise EpipathError(
            f"{file} has several sheets. Choose one with {options.spell('sheet', 'NAME')}."
        )
    rows = [*grids[0].top, *(row for _, row in zip(range(most + 1), grids[0].rest, strict=False))]
    rows = [row for row in rows if len(row.filled) > 1]  # a title or a note stands alone
    width = max((_length(row) for row in rows), default=0)
    if not 1 < width <= most + 1 or abs(len(rows) - width) > 1:
        raise EpipathError(
            f"{file} has {len(rows)}{' or more' * (len(rows) > most)} rows of {width} values. A "
            f"contact matrix is square, with at most {most} rows."
        )
    has_side = width > len(rows) or not all(_is_value(row.cell(0)) for row in rows[1:])
    has_side |= width == len(rows) and not _is_value(rows[0].cell(0))
    size = width - has_side
    if len(rows) - size not in (0, 1) or (len(rows) < width and _length(rows[0]) < width):
        raise EpipathError(f"{file} has {len(rows)} rows of {size} numbers, so it is not square.")
    top, body = rows[: len(rows) - size], rows[len(rows) - size :]
    if has_side and not top and not all(map(_is_value, body[0].cells[1:width])):
        raise EpipathError(f"{file} has {size - 1} rows of {size} numbers, so it is not square.")
    titles = [as_name(cell) for cell in top[0].cells[: _length(top[0])][-size:]] if top else None
    cells = [[row.cell(has_side + n) for row in body] for n in range(size)]
    header = titles or [str(n + 1) for n in range(size)]
    table = Table(str(file), header, [*cells], [row.line for row in body], options)
    values = np.array([table.numbers(n, least=0) for n in range(size)]).T
    return Matrix(values, [as_name(row.cell(0)) for row in body] if has_side else None, titles)


def _length(row: Row) -> int:
    return max(n for n, cell in enumerate(row.cells) if cell != "") + 1


def _is_value(cell: object) -> bool:
    return is_number(cell) or (isinstance(cell, str) and cell != "" and reads_as_number(cell))
