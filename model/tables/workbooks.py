"""Read the sheets of an .xlsx, .xls, .xlsb or .ods workbook into rows of cells."""

import re
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..basics import EpipathError, quietly, unknown
from .cells import BLANK, Row, check_size

ZIP_START, XLS_START = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheets(file: Path, start: bytes, sheet: str | None) -> list[list[Row]]:
    """The named sheet, or every visible one. The content tells the format, not the file's name."""
    kind = "an .xlsx or .ods" if start == ZIP_START else "an .xls"
    try:
        is_xlsx = start == ZIP_START and _is_xlsx(file)
        return _with_openpyxl(file, sheet) if is_xlsx else _with_calamine(file, sheet)
    except (EpipathError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # no one error marks a damaged workbook, and Rust may panic
        raise EpipathError(
            f"{file} cannot be read as {kind} workbook ({error}). It may be damaged, have a "
            "password, or be another kind of file. Open it, and save the table as .csv."
        ) from None


def _is_xlsx(file: Path) -> bool:
    with zipfile.ZipFile(file) as archive:
        check_size(file, sum(member.file_size for member in archive.infolist()))
        names = set(archive.namelist())
    if not names & {"[Content_Types].xml", "content.xml"}:
        raise EpipathError(f"{file} is a zip archive. Unpack it, and name the table inside.")
    return not names & {"content.xml", "xl/workbook.bin"}


def _with_openpyxl(file: Path, sheet: str | None) -> list[list[Row]]:
    """Unlike calamine, it sees the formats that give ids their leading zeros."""
    import openpyxl

    def shown(cell: Any) -> Any:
        if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
            return str(cell.value).zfill(len(cell.number_format))
        return cell.value

    def rows(page: Any) -> list[Row]:
        page.reset_dimensions()  # some programs store a wrong size
        return _filled(map(shown, row) for row in page.iter_rows())

    with file.open("rb") as opened, quietly(Warning):
        book = openpyxl.load_workbook(opened, read_only=True, data_only=True)
        visible = {page.title: page.sheet_state == "visible" for page in book.worksheets}
        return [rows(book[name]) for name in _chosen(file, sheet, visible)]


def _with_calamine(file: Path, sheet: str | None) -> list[list[Row]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with file.open("rb") as opened, CalamineWorkbook.from_filelike(opened) as book:
        visible = {p.name: p.visible == SheetVisibleEnum.Visible for p in book.sheets_metadata}
        return [
            _filled(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
            for name in _chosen(file, sheet, visible)
        ]


def _chosen(file: Path, sheet: str | None, visible: dict[str, bool]) -> list[str]:
    if sheet is not None and sheet not in visible:
        raise EpipathError(f"{file}: {unknown('sheet', sheet, visible)}")
    return [sheet] if sheet else [name for name in visible if visible[name]]


def _filled(rows: Iterable[Iterable[Any]]) -> list[Row]:
    numbered = (Row(line, [*map(_cell, row)]) for line, row in enumerate(rows, start=1))
    return [row for row in numbered if row.filled]


def _cell(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)  # .xls and .ods store every number as a float
    return "" if value is None else value.strip(BLANK) if isinstance(value, str) else value
