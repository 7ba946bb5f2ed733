"""The parts of the rates that hold no count: each once, for all flows and all runs."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ....model import System
from ....model.basics import Floats, Ints
from ....model.chain import form_of
from ....model.formulas import TIME, Constant, Expr, Time, contains, derivative, enclose, jumps
from .formulas import Formula, Template

_REMEMBERED = 2_000_000  # numbers, in bounds that the next run may need again


class Coefficients:
    """Numbered as they come. They are steady, or signals that are straight lines, or curves."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.formulas: list[Formula] = []
        self.users: defaultdict[int, list[int]] = defaultdict(list)  # of each parameter
        self.signals: set[int] = set()
        self._lines: list[int] = []
        self._known: defaultdict[Expr, dict[tuple[int, ...], int]] = defaultdict(dict)
        self._curve_forms: dict[Expr, None] = {}
        self._bounds: dict[tuple[bytes, float, float], Floats] = {}

    def numbering(self, expr: Expr) -> Callable[[Sequence[int]], int]:
        """For a coefficient of a law: what gives its number, from the parameters of one flow."""
        form, _, columns = form_of(expr)
        template, known, varies = Template(form), self._known[form], contains(form, Time)
        curved = varies and (jumps(form) or contains(derivative(form, TIME), Time))
        if curved:
            self._curve_forms[form] = None

        def number(constants: Sequence[int]) -> int:
            parameters = tuple([constants[column] for column in columns])
            if parameters not in known:
                new = known[parameters] = len(self.formulas)
                self.formulas.append(template.bind((), parameters))
                for parameter in parameters:
                    self.users[parameter].append(new)
                if varies:
                    self.signals.add(new)
                    self._lines += [] if curved else [new]
            return known[parameters]

        return number

    @cached_property
    def bends(self) -> list[float]:
        """Time 0, and the starts of the epochs that give a signal other parameters."""
        read = [n for n, users in self.users.items() if not self.signals.isdisjoint(users)]
        epochs = self._system.epochs
        values = np.array([epoch.constants[read] for epoch in epochs])
        changed = np.flatnonzero((values[1:] != values[:-1]).any(axis=1)) + 1
        return [0.0, *(epochs[index].start for index in changed)]

    def signal_ranges(
        self, table: Floats, constants: list[float], start: float, end: float
    ) -> list[tuple[int, float, float]]:
        """Each signal's number, least and most. `constants` is `table` as a list."""
        ranges = []
        for number in self._lines:
            first, last = (self.formulas[number]((), constants, time) for time in (start, end))
            # A line that has a pole, or no value, at one end has no bounds.
            ranges.append((number, min(first, last), max(first, last) + 0.0 * (first + last)))
        if self._curve_forms:
            lows, highs = self._curve_bounds(table, start, end).tolist()
            ranges += zip(self._curves, lows, highs, strict=True)
        return ranges

    @cached_property
    def _curves(self) -> list[int]:
        return [number for form in self._curve_forms for number in self._known[form].values()]

    @cached_property
    def _curve_parameters(self) -> dict[Expr, Ints]:
        return {form: np.array([*self._known[form]], dtype=np.int64) for form in self._curve_forms}

    def _curve_bounds(self, table: Floats, start: float, end: float) -> Floats:
        values = [table[parameters] for parameters in self._curve_parameters.values()]
        key = b"".join([each.tobytes() for each in values]), start, end
        if (bounds := self._bounds.get(key)) is None:
            parts = [
                [np.broadcast_to(side, len(rows)) for side in enclose(form, ranges)]
                for form, rows in zip(self._curve_forms, values, strict=True)
                for ranges in [partial(_range, rows, start, end)]
            ]
            bounds = np.hstack(parts)
            if len(self._bounds) * (bounds.size + len(key[0]) // 8 + 50) > _REMEMBERED:
                self._bounds.clear()
            self._bounds[key] = bounds
        return bounds


def _range(rows: Floats, start: float, end: float, leaf: Expr) -> tuple[Any, Any]:
    return (rows[:, leaf.index],) * 2 if isinstance(leaf, Constant) else (start, end)
