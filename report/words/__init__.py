"""Summaries and numbers as people read them, without matplotlib. Read summaries.py first."""

from .numbers import number
from .summaries import summarise

__all__ = ["number", "summarise"]
