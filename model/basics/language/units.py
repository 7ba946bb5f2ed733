"""The names of units of time."""

from .sentences import say

_UNITS = {
    "": (say("time unit"), say("time units")),
    "second": (say("second"), say("seconds")),
    "minute": (say("minute"), say("minutes")),
    "hour": (say("hour"), say("hours")),
    "day": (say("day"), say("days")),
    "week": (say("week"), say("weeks")),
    "month": (say("month"), say("months")),
    "year": (say("year"), say("years")),
}


def unit_name(unit: str | None, *, plural: bool = False) -> str:
    """A unit that is not one of these English ones is the user's own word, and stays as typed."""
    unit = unit or ""
    forms = _UNITS.get(unit.lower()) or _UNITS.get(unit.lower().removesuffix("s") or unit)
    return forms[plural] if forms else unit
