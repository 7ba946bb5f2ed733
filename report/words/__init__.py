"""Summaries and numbers as people read them, without matplotlib. Read summaries.py first."""

from .analysis import outbreak_sentences, r0_remarks
from .fit import reading_summary
from .numbers import number
from .roles import kept_apart
from .summaries import summarise

__all__ = [
    "kept_apart",
    "number",
    "outbreak_sentences",
    "r0_remarks",
    "reading_summary",
    "summarise",
]
