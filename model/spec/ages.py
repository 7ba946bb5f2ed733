"""Age bands as people name them, a time unit in years, and whether contacts are reciprocal."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..basics import Floats

_YEARS = r"(?:age[sd]?[ _]?)?(\d+)"


class Band(NamedTuple):
    """From the birthday `start` up to the birthday `end`."""

    start: float
    end: float


def age_band(name: str) -> Band | None:
    """Read "0-4", "5 to 17", "[0,5)", "7", "<1" or "65+"."""
    text = re.sub(r"\s*(years?|yrs?|y|tahun)$", "", name.strip().lower())
    if found := re.fullmatch(rf"{_YEARS}(?:\s*(?:[-–—_]|to)\s*(\d+))?", text):
        band = Band(int(found[1]), int(found[2] or found[1]) + 1)
        return band if band.start < band.end else None
    if found := re.fullmatch(r"\[(\d+), ?(\d+|inf)\)", text):
        band = Band(int(found[1]), float(found[2]))
        return band if band.start < band.end else None
    if found := re.fullmatch(
        rf"{_YEARS}(?: years)?[ _]?(?:\+|plus|(?:and|or) (?:over|older))|(?:>=|≥)\s*(\d+)", text
    ):
        return Band(int(found[1] or found[2]), math.inf)
    if found := re.fullmatch(r"(?:<|under)[ _]?([1-9]\d*)", text):
        return Band(0, int(found[1]))
    return None


def years_in(time_unit: str) -> float | None:
    from ..tables import DAYS, unit_of_time

    days = DAYS.get(unit_of_time(time_unit) or "")
    return None if days is None else days / DAYS["year"]


def imbalance(contacts: Floats, shares: Sequence[float]) -> float:
    """The share of all contacts that must be moved to make them reciprocal."""
    totals = np.array(shares)[:, None] * contacts
    return float(np.abs(totals - totals.T).sum() / (4 * totals.sum() or 1.0))
