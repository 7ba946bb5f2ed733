"""Keep the rows of one country, year or setting from a table that holds many."""

from collections.abc import Mapping
from typing import Any

from ..basics import EpipathError, unknown
from ..tables import Table, as_name, match_names


def rows_where(table: Table, wanted: Mapping[str, Any]) -> Table:
    """The rows that have these values in these columns."""
    for title, value in wanted.items():
        cells = table.columns[table.require(title)]
        names = {cell: as_name(cell) for cell in dict.fromkeys(cells)}
        match = match_names([as_name(value)], names.values()).get(as_name(value))
        if match is None:
            raise EpipathError(f"{table.name}: {unknown(title, as_name(value), names.values())}")
        table = table.without([row for row, cell in enumerate(cells) if names.get(cell) != match])
    return table


class Selection:
    """One `where` for several tables. Each entry applies to those that have its column."""

    def __init__(self, wanted: Mapping[str, Any]) -> None:
        self.wanted, self.unused = wanted, dict.fromkeys(wanted)

    def rows_of(self, table: Table) -> Table:
        own = {
            title: value for title, value in self.wanted.items() if table.find(title) is not None
        }
        self.unused = {title: None for title in self.unused if title not in own}
        return rows_where(table, own)
