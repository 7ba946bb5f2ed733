"""Things that are to happen at a set time: changes, timers and the user's own calls."""

import heapq
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple


class Appointment(NamedTuple):
    time: float
    ticket: int  # keeps appointments at one time in their order
    action: Callable[..., object]
    arguments: tuple[Any, ...]


class Appointments(list[Appointment]):
    """A heap, so the earliest is the first."""

    def __init__(self) -> None:
        self._tickets = itertools.count()

    def add(self, time: float, action: Callable[..., object], arguments: tuple[Any, ...]) -> None:
        heapq.heappush(self, Appointment(time, next(self._tickets), action, arguments))

    def keep_first(self) -> None:
        """Take the earliest off the heap, and do what it says."""
        appointment = heapq.heappop(self)
        appointment.action(*appointment.arguments)
