"""Rows of cells, and what a cell's text may stand for: a name, a title or a total."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..basics import EpipathError, from_spreadsheet_text, limits

BLANK = " \t\r\n\xa0\u200b\ufeff\u202f\u2009\u3000\u200e\u200f"
_TOTAL = re.compile(
    r"((grand|sub|row|column) ?)?(totals?|totale|totaal|jumlah|gesamt|insgesamt|summe|итого|всего)"
    r"\b.*|.+[ (]total\)?|all (regions|areas|places)|合计|总计|合計"
)


class Row(NamedTuple):
    """A row of a file. An empty cell is ""."""

    line: int
    cells: list[Any]

    @property
    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]

    def cell(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else ""


def check_size(file: Path, size: int) -> None:
    if size > limits.TABLE_BYTES:
        raise EpipathError(f"{file} holds {size:,} bytes; the limit is {limits.TABLE_BYTES:,}.")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def is_total(label: object, *, or_sum: bool = True) -> bool:
    """A region's code can be SUM, so that word counts only where a total is likely."""
    title = plain_title(label)
    return _TOTAL.fullmatch(title) is not None or (or_sum and title.rstrip(":") == "sum")


def plain_title(name: object) -> str:
    text = unicodedata.normalize("NFC", from_spreadsheet_text(str(name)))
    return re.sub(r"[\s_-]+", " ", text.lstrip("#")).strip().casefold()


def as_name(value: Any) -> str:
    if is_number(value):
        return (
            "" if value != value else str(int(value)) if float(value).is_integer() else str(value)
        )
    text = str(value)
    return from_spreadsheet_text(match[1] if (match := re.fullmatch(r'="(.*)"', text)) else text)


def name_matcher(known: Iterable[str]) -> Callable[[str], str | None]:
    """A function that finds a name among the known ones: exactly, or else where only case, spacing
    or leading zeros (which spreadsheets drop) differ, and one alone fits."""

    def loose(name: str) -> str:
        plain = " ".join(unicodedata.normalize("NFC", name).split()).casefold().replace("’", "'")
        return match[1] if (match := re.fullmatch(r"'?0*(\d+)(\.0+)?", plain)) else plain

    exact = dict.fromkeys(known)
    repeats = Counter(map(loose, exact))
    alike = {loose(name): name for name in exact if repeats[loose(name)] == 1}
    return lambda name: name if name in exact else alike.get(loose(name))


def match_names(given: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Each given name that fits a known one, with that one."""
    find = name_matcher(known)
    return {name: match for name in set(given) if (match := find(name)) is not None}
