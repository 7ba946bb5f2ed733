"""What summaries are made of: numbers, terms, tables and shared passages. Read blocks.py first."""

from .blocks import MOST_ROWS, Blocks, Grid, column_title, frame_grid, grid, warning_lines
from .labels import label_of, labelled
from .numbers import number, percent
from .reading import reading_summary
from .roles import kept_apart, role_sentences, watched
from .terms import term
from .triggers import FiringTally

__all__ = [
    "MOST_ROWS",
    "Blocks",
    "FiringTally",
    "Grid",
    "column_title",
    "frame_grid",
    "grid",
    "kept_apart",
    "label_of",
    "labelled",
    "number",
    "percent",
    "reading_summary",
    "role_sentences",
    "term",
    "warning_lines",
    "watched",
]
