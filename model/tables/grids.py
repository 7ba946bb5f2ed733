"""Read a file into numbered rows of cells, without yet knowing which row is the header."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from ..basics import EpipathError, decode, limits, quietly, unknown
from .options import TableOptions

Grid = list[tuple[int, list[Any]]]
"""The rows that hold anything, each with its line number. An empty cell is ""."""

_DELIMITERS = "\t;|,"
_SAMPLE_ROWS = 60
_BLANK = " \t\r\n\xa0\u200b\ufeff\u202f"


def read_grids(file: Path, options: TableOptions) -> Iterator[tuple[Grid, str]]:
    """Yield the file's grid and delimiter; for a workbook, those of each sheet."""
    if not file.is_file():
        raise EpipathError(f"there is no file {str(file)!r}.")
    _check_size(file, file.stat().st_size)
    with file.open("rb") as opened:
        start = opened.read(4)
    if start == b"PK\x03\x04":
        yield from ((grid, "") for grid in _sheets(file, options))
    elif start == b"\xd0\xcf\x11\xe0":
        raise EpipathError(f"{file} is an old .xls workbook. Save it as .xlsx or .csv.")
    else:
        hint = options.spell("encoding", "cp1251")
        yield _split(decode(file.read_bytes(), str(file), options.encoding, hint), file)


def _check_size(file: Path, size: int) -> None:
    if size > limits.TABLE_BYTES:
        raise EpipathError(f"{file} holds {size:,} bytes; the limit is {limits.TABLE_BYTES:,}.")


def _split(text: str, file: Path) -> tuple[Grid, str]:
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    text = text[declared.end() :] if declared else text
    try:
        delimiter = declared[1] if declared else _delimiter(text[:100_000])
        return list(_rows(text, delimiter)), delimiter
    except csv.Error as error:
        raise EpipathError(
            f"{file} cannot be read as a table: {error}. Check its quotes."
        ) from None


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[Any]]]:
    lines: Any = io.StringIO(text, newline=None)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip(_BLANK) for cell in row]
        if any(cells):
            yield reader.line_num, cells


def _delimiter(sample: str) -> str:
    """The one that splits most rows alike. A comma comes last, since numbers may hold it."""

    def evenness(delimiter: str) -> float:
        widths = Counter(len(row) for _, row in islice(_rows(sample, delimiter), _SAMPLE_ROWS))
        return max((count for width, count in widths.items() if width > 1), default=0) / max(
            widths.total(), 1
        )

    scores = {delimiter: evenness(delimiter) for delimiter in _DELIMITERS}
    best = max(scores.values())
    if best < 0.5 < evenness(" "):
        return " "
    return next(delimiter for delimiter, score in scores.items() if score >= 0.7 * best)


def _sheets(file: Path, options: TableOptions) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(file) as archive:
            _check_size(file, sum(member.file_size for member in archive.infolist()))
        with file.open("rb") as opened, quietly(Warning):
            book = openpyxl.load_workbook(opened, read_only=True, data_only=True)
            if options.sheet is not None and options.sheet not in book.sheetnames:
                raise EpipathError(f"{file}: {unknown('sheet', options.sheet, book.sheetnames)}")
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            return [
                _sheet_rows(sheet)
                for sheet in ([book[options.sheet]] if options.sheet else visible)
            ]
    except EpipathError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged workbook
        raise EpipathError(f"{file} cannot be read as an .xlsx workbook: {error}") from None


def _sheet_rows(sheet: Any) -> Grid:
    sheet.reset_dimensions()  # some programs store a wrong size
    rows = ((number, [*map(_cell, row)]) for number, row in enumerate(sheet.iter_rows(), start=1))
    return [(number, row) for number, row in rows if any(cell != "" for cell in row)]


def _cell(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # an id shown with its leading zeros
    return "" if value is None else value.strip(_BLANK) if isinstance(value, str) else value
