"""One tolerant reader for every table that users bring, and the writing of tables.

Read reading.py first.
"""

from typing import TYPE_CHECKING

from ..basics import lazy_exports

if TYPE_CHECKING:
    from .cells import as_name, is_total, match_names
    from .dates import parse_date, possible_orders
    from .options import TableOptions
    from .reading import TableLike, read_table
    from .table import Table
    from .writing import csv_appender, table_writer
else:
    __getattr__ = lazy_exports(__name__)

__all__ = [
    "Table",
    "TableLike",
    "TableOptions",
    "as_name",
    "csv_appender",
    "is_total",
    "match_names",
    "parse_date",
    "possible_orders",
    "read_table",
    "table_writer",
]
