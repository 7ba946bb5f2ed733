"""A `geography`, of tables or a graph, as regions and paths. Read keys.py first."""

from .keys import apply_geography

__all__ = ["apply_geography"]
