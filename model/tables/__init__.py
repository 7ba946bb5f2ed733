"""One tolerant reader for every table that users bring, and the writing of tables.

Read reading.py first.
"""

from typing import TYPE_CHECKING

from ..basics import lazy_exports

if TYPE_CHECKING:
    from .calendar_words import DAYS, fold, month_number, unit_of_time
    from .cells import as_name, is_total, match_names
    from .dates import full_year, parse_date, possible_orders
    from .matrices import Matrix, first_cells, read_matrix
    from .numbers import parse_number
    from .options import TableOptions
    from .reading import TableLike, read_table
    from .table import Table
    from .writing import csv_appender, table_writer
else:
    __getattr__ = lazy_exports(__name__)

__all__ = [
    "DAYS",
    "Matrix",
    "Table",
    "TableLike",
    "TableOptions",
    "as_name",
    "csv_appender",
    "first_cells",
    "fold",
    "full_year",
    "is_total",
    "match_names",
    "month_number",
    "parse_date",
    "parse_number",
    "possible_orders",
    "read_matrix",
    "read_table",
    "table_writer",
    "unit_of_time",
]
