"""A table with a header, whose columns can be read as names, numbers or dates."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from ..basics import EpipathError, Floats, from_spreadsheet_text, shorten, unknown
from .dates import parse_date, possible_orders
from .numbers import decimal_signs, is_ambiguous, parse_number
from .options import TableOptions

_SPREADSHEET_EPOCH = date(1899, 12, 30)


def plain_title(name: object) -> str:
    return re.sub(r"[\s_-]+", " ", from_spreadsheet_text(str(name)).lstrip("#")).strip().casefold()


@dataclass(frozen=True, eq=False)
class Table:
    """Cells are text, or the numbers and dates that a workbook or a DataFrame held."""

    name: str
    header: list[str]
    columns: list[Sequence[Any]]
    lines: Sequence[int]
    options: TableOptions
    delimiter: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str, exclude: Iterable[str] = ()) -> int | None:
        """The first column with one of these names. Letter case and spacing matter only to choose
        between two, and a header in `exclude` belongs to something else."""
        others = set(exclude) - set(names)
        for name in names:
            exact = [n for n, title in enumerate(self.header) if title == name]
            alike = [
                n for n, title in enumerate(self.header) if plain_title(title) == plain_title(name)
            ]
            if matches := exact or [n for n in alike if self.header[n] not in others]:
                if matches[1:]:
                    raise EpipathError(
                        f"{self.name} has {len(matches)} columns {name!r}. Remove all but one."
                    )
                return matches[0]
        return None

    def require(self, *names: str, fix: str = "", exclude: Iterable[str] = ()) -> int:
        column = self.find(*names, exclude=exclude)
        if column is None:
            problem = unknown("column", names[0], filter(None, self.header))
            raise EpipathError(f"{self.name}: {problem} {fix}".strip())
        return column

    def fail(self, row: int, column: int, problem: str) -> NoReturn:
        value = shorten(str(self.columns[column][row]))
        raise EpipathError(
            f"{self.name}, line {self.lines[row]}, column {self.header[column]!r}: {value!r} "
            f"{problem}"
        )

    def names(self, column: int) -> list[str]:
        """Ids as text, with their leading zeros."""
        values = self.columns[column]
        known = {value: as_name(value) for value in set(values)}
        names = [known.get(value, "") for value in values]
        if "" in names:
            self.fail(names.index(""), column, "is empty. Fill it in, or remove the row.")
        return names

    def choices(self, column: int, kind: str, known: Collection[str]) -> list[str]:
        """Ids that must be among the `known` ones, and are spelt as those are."""
        names = self.names(column)
        matches = match_names(names, known)
        for row, name in enumerate(names):
            if name not in matches:
                self.fail(row, column, f"is an {unknown(kind, name, known)}")
        return [matches[name] for name in names]

    def holds_dates(self, column: int) -> bool:
        first = self.columns[column][0]
        return isinstance(first, date) or bool(possible_orders([str(first)], date.today().year))

    def holds_day_numbers(self, column: int, near: date) -> bool:
        """Whether a spreadsheet has saved the dates as its own count of days."""
        days = (near - _SPREADSHEET_EPOCH).days
        return days > 10_000 and bool(np.all(np.abs(self.numbers(column) - days) < 3650))

    def numbers(self, column: int, *, blank: bool = False, least: float = -np.inf) -> Floats:
        """A missing value is nan if `blank` allows it, and otherwise an error."""
        values = self.columns[column]
        if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
            numbers: Floats = values.astype(float)
        else:
            texts = {value for value in values if isinstance(value, str)}
            decimal = self._decimal(column, texts)
            known = {text: parse_number(text, decimal) for text in texts}
            parsed = [
                known[v] if isinstance(v, str) else v if _is_number(v) else None for v in values
            ]
            if None in parsed:
                self.fail(
                    parsed.index(None),
                    column,
                    f"is not a number with the decimal sign {decimal!r}.",
                )
            numbers = np.array(parsed, dtype=float)
        for row in np.flatnonzero(np.isinf(numbers) | (np.isnan(numbers) & (not blank))):
            self.fail(int(row), column, "is not a number. Fill it in, or remove the row.")
        for row in np.flatnonzero(numbers < least):
            self.fail(int(row), column, f"must be {least:g} or more.")
        return numbers

    def dates(self, column: int, near: int) -> list[date]:
        """`near` is a year that settles the century of a year with two digits."""
        values = self.columns[column]
        texts = {value for value in values if isinstance(value, str)}
        orders = [self.options.dates] if self.options.dates else possible_orders(texts, near)
        if orders[1:]:
            spell = self.options.spell
            row = next(n for n, v in enumerate(values) if len(possible_orders([str(v)], near)) > 1)
            self.fail(
                row,
                column,
                f"can be read two ways. Add {spell('dates', orders[0])} or "
                f"{spell('dates', orders[1])}.",
            )
        dates = []
        for row, value in enumerate(values):
            if isinstance(value, date) and value == value:
                dates.append(value.date() if isinstance(value, datetime) else value)
            elif re.fullmatch(r"[1-9]\d{4}(\.0*)?", text := str(value)):
                dates.append(_SPREADSHEET_EPOCH + timedelta(int(float(text))))
            elif found := parse_date(text, [*orders, "day-first"][0], near):
                dates.append(found)
            else:
                self.fail(row, column, "is not a date like the others. Write it as 2020-03-31.")
        return dates

    def _decimal(self, column: int, texts: set[str]) -> str:
        if self.options.decimal:
            return self.options.decimal
        signs = decimal_signs(texts)
        doubtful = next(
            (n for n, v in enumerate(self.columns[column]) if v in texts and is_ambiguous(v)), None
        )
        if not signs and doubtful is not None:
            signs = self._signs_elsewhere
        if len(signs) != 1 and doubtful is not None:
            text, spell = self.columns[column][doubtful], self.options.spell
            self.fail(
                doubtful,
                column,
                f"can be {parse_number(text, '.'):g} or {parse_number(text, ','):g}. Name the "
                f"decimal sign: add {spell('decimal', '.')} or {spell('decimal', ',')}.",
            )
        return "," if signs == {","} else "."

    @cached_property
    def _signs_elsewhere(self) -> set[str]:
        """What the columns that hold only numbers say of the decimal sign."""
        signs: set[str] = set()
        for values in self.columns:
            texts = {value for value in values if isinstance(value, str)}
            if all(
                parse_number(t, ".") is not None or parse_number(t, ",") is not None for t in texts
            ):
                signs |= decimal_signs(texts)
        return signs


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.number) and not isinstance(value, bool)


def as_name(value: Any) -> str:
    if _is_number(value):
        return (
            "" if value != value else str(int(value)) if float(value).is_integer() else str(value)
        )
    text = str(value)
    return from_spreadsheet_text(match[1] if (match := re.fullmatch(r'="(.*)"', text)) else text)


def match_names(given: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Pair names with known ones: exactly, or else where only case, spacing or leading zeros
    (which spreadsheets drop) differ, and one alone fits."""

    def loose(name: str) -> str:
        plain = " ".join(unicodedata.normalize("NFC", name).split()).casefold()
        return match[1] if (match := re.fullmatch(r"'?0*(\d+)(\.0+)?", plain)) else plain

    exact = dict.fromkeys(known)
    repeats = Counter(map(loose, exact))
    alike = {loose(name): name for name in exact if repeats[loose(name)] == 1}
    pairs = ((name, name if name in exact else alike.get(loose(name))) for name in set(given))
    return {name: match for name, match in pairs if match is not None}
