"""Adaptive tau-leaping, on top of the rejection method. Read leaping.py first."""

from .leaping import Leap

__all__ = ["Leap"]
