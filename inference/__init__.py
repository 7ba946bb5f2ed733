"""Fit a scenario to observed cases. Read fitting.py first."""

from typing import TYPE_CHECKING

from ..model.basics import lazy_exports

if TYPE_CHECKING:
    from .fitting import Fit, fit
else:
    __getattr__ = lazy_exports(__name__)

__all__ = ["Fit", "fit"]
