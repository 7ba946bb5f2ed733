"""What watches the people without changing them: the counters, and the gauges of triggers."""

from collections.abc import Callable

import numpy as np

from ...model import System
from ...model.chain import Move, Switchboard
from ...model.formulas import Count, Expr, substitute
from .formulas import formula
from .groups import Group


class Watch:
    def __init__(self, system: System, groups: list[Group]) -> None:
        self.board = Switchboard(system)
        self.events = [0] * len(system.flows)  # of each flow, so far
        self._system, self._groups = system, groups

        def unscaled(leaf: Expr) -> Expr:
            return leaf / system.scale_constant if isinstance(leaf, Count) else leaf

        self._conditions = [formula(substitute(t.holds, unscaled)) for t in system.triggers]
        self._stood: list[tuple[int, bool]] = []

    def has_turned(self, constants: list[float]) -> bool:
        gauges = self._gauges()
        return any(
            (self._conditions[n](gauges, constants, 0.0) > 0) != was for n, was in self._stood
        )

    def settle(self, time: float, make: Callable[[Move], bool]) -> None:
        """Fire the triggers that have turned true. `make` makes a move."""
        self.board.settle(
            np.zeros(1, np.int64),
            np.array([time]),
            lambda _: np.array([self._gauges()]) / self._system.scale,
            lambda move, _: make(move),
        )
        held, armed = self.board.held[0].tolist(), self.board.armed[0].tolist()
        self._stood = [(n, was) for n, was in enumerate(held) if armed[n]]

    def _gauges(self) -> list[float]:
        groups, events = self._groups, self.events
        return [
            float(sum([len(groups[n].people) for n in bins]) + sum([events[n] for n in flows]))
            for bins, flows in self._system.gauges
        ]
