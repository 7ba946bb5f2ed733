"""One tolerant reader for every table: regions, travel, case series and other programs' runs."""

from .options import TableOptions
from .reading import TableLike, read_table
from .table import Table, match_names

__all__ = ["Table", "TableLike", "TableOptions", "match_names", "read_table"]
