"""Summaries and numbers as people read them, without matplotlib. Read summaries.py first."""

from .analysis import equilibrium_rows, outbreak_sentences, r0_remarks, threshold_sentence
from .blocks import Grid, grid
from .fit import reading_summary
from .labels import label_of, labelled
from .numbers import number
from .roles import kept_apart
from .summaries import summarise
from .triggers import FiringTally

__all__ = [
    "FiringTally",
    "Grid",
    "equilibrium_rows",
    "grid",
    "kept_apart",
    "label_of",
    "labelled",
    "number",
    "outbreak_sentences",
    "r0_remarks",
    "reading_summary",
    "summarise",
    "threshold_sentence",
]
