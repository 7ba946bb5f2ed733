"""Summaries and numbers as people read them, without matplotlib. Read summaries.py first."""

from .fit import reading_summary
from .numbers import number
from .summaries import summarise

__all__ = ["number", "reading_summary", "summarise"]
