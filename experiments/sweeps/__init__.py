"""Runs over many parameter values, stored so that they can resume. Read runner.py first."""

from .plan import Sweep
from .runner import load_sweep, sweep

__all__ = ["Sweep", "load_sweep", "sweep"]
