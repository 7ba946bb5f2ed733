"""Find the moment within a solver's step at which a trigger's condition turns."""

from collections.abc import Callable

import numpy as np

from ..model import System
from ..model.basics import Bools, Floats
from ..model.chain import Switchboard, on_gauges, truths

_SAMPLES = 17
_ZOOMS = 6
_NARROWINGS = 10  # each by 16, so to 1e-12 of the space between two samples


class Lookout:
    """The ODE's state ends with a running total for each gauge, of the events that it counts."""

    def __init__(self, system: System, board: Switchboard) -> None:
        self._system, self._board = system, board
        self._margins = [margin for trigger in system.triggers for margin in trigger.margins]
        self._people = system.gauge_weights[0].toarray().T
        self.found: float | None = None

    def gauges(self, states: Floats) -> Floats:
        bins, gauges = self._people.shape
        return np.asarray(
            states[:, :bins].clip(0) @ self._people + states[:, states.shape[1] - gauges :]
        )

    def search(self, curve: Callable[[Floats], Floats], early: float, late: float) -> bool:
        """Whether a condition turns after `early` and by `late`. If so, `found` says when."""
        constants = self._board.epoch().constants
        spans, first = [(early, late, 0)], np.inf
        while spans:
            left, right, zooms = spans.pop()
            times = np.linspace(left, right, _SAMPLES)
            gauges = self.gauges(curve(times))
            turned = self._turned(gauges[1:], constants)
            if turned.any():
                position = int(turned.argmax())
                first = min(first, self._close_in(curve, times[position], times[position + 1]))
            if zooms < _ZOOMS:  # a peak may pass a level between two samples
                margins = on_gauges(self._margins, gauges, constants)
                for nearest in _near_misses(
                    margins[: turned.argmax() + 1] if turned.any() else margins
                ):
                    ends = times[max(nearest - 1, 0)], times[min(nearest + 1, _SAMPLES - 1)]
                    spans += [(*ends, zooms + 1)] * bool(ends[1] <= first and ends[0] < ends[1])
        self.found = float(first) if first < np.inf else None
        return self.found is not None

    def _turned(self, gauges: Floats, constants: Floats) -> Bools:
        board = self._board
        differs = truths(self._system, gauges, constants) != board.held[0]
        return np.asarray((differs & board.armed[0]).any(axis=1))

    def _close_in(self, curve: Callable[[Floats], Floats], early: float, late: float) -> float:
        constants = self._board.epoch().constants
        for _ in range(_NARROWINGS):
            times = np.linspace(early, late, _SAMPLES)
            turned = np.append(self._turned(self.gauges(curve(times[1:-1])), constants), True)
            early, late = times[turned.argmax()], times[turned.argmax() + 1]
        return late


def _near_misses(margins: Floats) -> set[int]:
    """The samples at which a margin is nearer to 0 than its bend between samples could carry it."""
    if len(margins) < 3:
        return set()
    with np.errstate(invalid="ignore"):
        bends = np.abs(np.diff(margins, 2, axis=0)).max(axis=0)
    sizes = np.abs(margins)
    return set(sizes.argmin(axis=0)[sizes.min(axis=0) < bends].tolist())
