"""Read the travel between regions from a list of pairs or from a matrix."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from ..basics import EpipathError, unknown, warn
from ..tables import Table, as_name, is_total, match_names

_ROWS_ARE_DESTINATIONS = re.compile(r"(?i)(to|dest|destinations?|target|tujuan|ke)\s*([\\/|].*)?")
_LABELS = ("region", "id", "code")
_SHARES_ROUNDED = 0.02


class Entry(NamedTuple):
    row: int
    column: int
    origin: str
    destination: str
    value: float


def without_totals(
    table: Table, ends: list[int], regions: Collection[str], left_out: Collection[str]
) -> Table:
    """Without the rows that start or end at a total. `left_out` has the ids of such totals."""
    names = {as_name(cell) for column in ends for cell in table.columns[column]}
    strangers = names - match_names(names, regions).keys()
    totals = {*filter(is_total, strangers), *match_names(strangers, left_out)}
    if not totals:
        return table
    rows = {
        row for n in ends for row, cell in enumerate(table.columns[n]) if as_name(cell) in totals
    }
    warn(f"{table.name}: left out the rows of {', '.join(map(repr, sorted(totals)))}, as totals.")
    return table.without(rows)


def pair_entries(
    table: Table, ends: list[int], column: int, regions: Collection[str]
) -> list[Entry]:
    origins, destinations = (table.choices(end, "region", regions) for end in ends)
    rows = zip(origins, destinations, table.numbers(column, least=0).tolist(), strict=True)
    return [Entry(row, column, *cells) for row, cells in enumerate(rows)]


def matrix_entries(
    table: Table, regions: Collection[str], left_out: Collection[str], origins: str | None
) -> list[Entry]:
    """`origins` says whether they are the "rows" or the "columns", if the user has said so."""
    across = match_names(table.header, regions)
    table = without_totals(_with_row_names(table, across), [0], regions, left_out)
    down = table.choices(0, "region", regions)
    transposed = origins == "columns" or (origins is None and _says_transposed(table))
    entries = []
    for column, title in list(enumerate(table.header))[1:]:
        if title in across:
            values = table.numbers(column, blank=True, least=0).tolist()
            for row, value in enumerate(values):
                ends = (across[title], down[row]) if transposed else (down[row], across[title])
                entries += [Entry(row, column, *ends, value)] if value > 0 else []
        elif is_total(title) or match_names([title], left_out):
            warn(f"{table.name}: left out the column {title!r}, as a total.")
        elif title.casefold() not in _LABELS and any(map(_is_amount, table.columns[column])):
            raise EpipathError(f"{table.name}, header: {unknown('region', title, regions)}")
    if lone := sorted(set(down) ^ set(across.values())):
        side = "row but no column" if lone[0] in down else "column but no row"
        warn(f"{table.name}: {lone[0]!r} has a {side}, so nobody travels that way.")
    return entries


def _is_amount(cell: object) -> bool:
    return re.fullmatch(r"[\d.,\s%eE+-]*\d%?", str(cell)) is not None


def _with_row_names(table: Table, across: dict[str, str]) -> Table:
    """The table with the rows' names first. Numbers alone are in the order of the columns."""
    header = table.header
    others = [n for n, title in enumerate(header) if title not in across and not is_total(title)]
    if others and header[0] in across and header.count(header[0]) == 1:
        order = sorted(range(len(header)), key=lambda n: n != others[0])
        columns = [table.columns[n] for n in order]
        return replace(table, header=[header[n] for n in order], columns=columns, aliases=())
    if not len(across) == len(header) == len(table):
        return table
    warn(f"{table.name} does not name its rows, so they are taken in the order of its columns.")
    return replace(table, header=["", *header], columns=[header, *table.columns], aliases=())


def _says_transposed(table: Table) -> bool:
    if transposed := bool(_ROWS_ARE_DESTINATIONS.fullmatch(table.header[0])):
        warn(
            f"{table.name}: its corner says {table.header[0]!r}, so the rows are read as "
            'destinations. Settle it in [geography], with origins = "columns" or "rows".'
        )
    return transposed


def as_shares(table: Table, entries: list[Entry]) -> list[Entry]:
    """Fractions of each origin's people, from fractions or from percentages."""
    sums = _sums((entry.origin, entry.value) for entry in entries)
    whole = _common_sum(sums.values()) or 1
    for origin, total in sums.items():
        if total > whole * (1 + _SHARES_ROUNDED):
            raise EpipathError(
                f"{table.name}: the shares of {origin!r} add up to {total:g}. They may add up to 1 "
                "at most, or to 100 for every origin. If origins are the columns, add "
                'origins = "columns".'
            )
    return [entry._replace(value=entry.value / whole) for entry in entries]


def report_shares(table: Table, entries: list[Entry], advice: str, *, counts_people: bool) -> None:
    """Warn if what is read as numbers of travellers looks like shares."""
    by_origin = _sums((entry.origin, entry.value) for entry in entries)
    by_destination = _sums((entry.destination, entry.value) for entry in entries)
    is_split = len(entries) > len(by_origin) > 1
    whole = _common_sum(by_origin.values()) or _common_sum(by_destination.values())
    if is_split and whole:
        clue = f"each region's values add up to {whole:g}"
    elif counts_people and 0 < max((entry.value for entry in entries), default=0) < 1:
        clue = "every value is below 1"
    else:
        return
    warn(f"{table.name}: {clue}, like shares, but they are read as numbers of travellers. {advice}")


def _sums(values: Iterable[tuple[str, float]]) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for region, value in values:
        sums[region] += value
    return sums


def _common_sum(sums: Collection[float]) -> float | None:
    for whole in (1, 100):
        if all(math.isclose(total, whole, rel_tol=_SHARES_ROUNDED) for total in sums):
            return whole
    return None
