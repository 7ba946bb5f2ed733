"""Read a file into numbered rows of cells, without yet knowing which row is the header."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from ..basics import EpipathError, decode
from .cells import BLANK, Row, check_size
from .options import TableOptions
from .workbooks import XLS_START, ZIP_START, read_sheets

_DELIMITERS = "\t;|,"
_SAMPLE_ROWS = 60
_PIECE = re.compile(r".{1,65536}[^\r\n]*(?:\r\n?|\n)?", re.DOTALL)
_OTHER_FORMATS = {
    rb"%PDF": "a PDF file. Copy its table into a spreadsheet",
    rb"\x1f\x8b": "compressed with gzip. Unpack it first",
    rb"PAR1[\x00-\x1f]": "a Parquet file. End its name in .parquet",
    rb"(?i)\W{0,8}<(!doctype|html|table|\?xml)": (
        "a web page or XML, whatever its name says. Download the table itself, or open this file "
        "in a spreadsheet and save it as .csv"
    ),
    rb"version https://git-lfs": "only a Git LFS pointer. Download the file that it stands for",
}


class Grid(NamedTuple):
    """The rows that hold anything. Those of a long text are split only as they are asked for."""

    top: list[Row]
    rest: Iterator[Row]
    delimiter: str  # "" in a workbook


def read_grids(file: Path, options: TableOptions) -> list[Grid]:
    """The file's grid; for a workbook, that of each sheet."""
    if not file.is_file():
        raise EpipathError(f"there is no file {str(file)!r}.")
    check_size(file, file.stat().st_size)
    with file.open("rb") as opened:
        start = opened.read(64)
    if start[:4] in (ZIP_START, XLS_START):
        return [_grid(iter(rows), "") for rows in read_sheets(file, start[:4], options.sheet)]
    for mark, problem in _OTHER_FORMATS.items():
        if re.match(mark, start):
            raise EpipathError(f"{file} is {problem}.")
    hint = options.spell("encoding", "cp1251")
    text = decode(file.read_bytes(), str(file), options.encoding, hint)
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text[:100_000])
    return [_grid(_checked(_rows(text, delimiter), file), delimiter)]


def _grid(rows: Iterator[Row], delimiter: str) -> Grid:
    """Without the empty columns to the left of the table, where only a title or a note may be."""
    top = list(islice(rows, _SAMPLE_ROWS))
    margin = min((row.cells.index(row.filled[0]) for row in top if row.filled[1:]), default=0)

    def trimmed(row: Row) -> Row:
        inside = Row(row.line, row.cells[margin:])
        return inside if inside.filled else Row(row.line, row.filled[:1])

    if margin == 0:
        return Grid(top, rows, delimiter)
    return Grid([*map(trimmed, top)], map(trimmed, rows), delimiter)


def _checked(rows: Iterator[Row], file: Path) -> Iterator[Row]:
    try:
        yield from rows
    except csv.Error as error:
        raise EpipathError(
            f"{file} cannot be read as a table: {error}. Check its quotes."
        ) from None


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    # In pieces, since StringIO takes four bytes for each character.
    pieces = (io.StringIO(piece[0], newline=None) for piece in _PIECE.finditer(text))
    lines: Iterator[str] = chain.from_iterable(pieces)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip(BLANK) for cell in row]
        if any(cells):
            yield Row(reader.line_num, cells)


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
