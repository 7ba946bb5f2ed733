"""The entries of the parameter table, with their values in each epoch and under each trigger."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Literal

import numpy as np

from ...basics import Floats, Key, ScenarioError, limits
from ...chain import Choice, Parameter, Range, Switched
from ...formulas import Constant, Expr, Number, evaluate, leaves

Meaning = Literal["parameter", "rate", "count", "probability", "duration", "time"]
_RANGES: dict[Meaning, Range] = {
    "parameter": Range(-math.inf, math.inf, "a parameter must be a number"),
    "rate": Range(0, 1e300, "a rate must be finite and not negative"),
    "count": Range(0, 1e300, "a count must be finite and not negative"),
    "probability": Range(0, 1, "a probability must lie between 0 and 1"),
    "duration": Range(1e-300, math.inf, "a duration must be above 0"),
    "time": Range(0, 1e300, "a time must be finite, and 0 or later"),
}


class Entries:
    def __init__(self, starts: list[float]) -> None:
        self.starts = starts
        self.parameters: dict[int, Parameter] = {}  # without the bare numbers
        self.switched: dict[int, Switched] = {}
        self.knobs: dict[Hashable, int] = {}
        self.knobs_set: dict[int, set[int]] = {}  # by each trigger
        self.knobs_reset: dict[int, set[int]] = {}  # by each epoch
        self._size = 0
        self._values: dict[int, Floats] = {}  # one for each epoch, or a single one for them all
        self._numbers: dict[int, Floats] = {}  # by the first of the entries that hold them

    def values(self) -> Floats:
        """Epochs by entries."""
        if (size := len(self.starts) * self._size) > limits.PARAMETER_VALUES:
            raise ScenarioError(
                f"{self._size:,} parameters in {len(self.starts):,} stretches of time are "
                f"{size:,} values; the limit is {limits.PARAMETER_VALUES:,}. Use fewer changes, or "
                "a coarser series."
            )
        table = np.empty((len(self.starts), self._size))
        for first, numbers in self._numbers.items():
            table[:, first : first + len(numbers)] = numbers
        for entry, values in self._values.items():
            table[:, entry] = values
        return table

    def add(self, name: str | None, definition: Expr, values: Floats | None = None) -> Constant:
        self.parameters[self._size] = Parameter(name, definition)
        self._values[self._size] = self.evaluate(definition) if values is None else values
        self._size += 1
        return Constant(self._size - 1)

    def add_numbers(self, numbers: Floats) -> Constant:
        """Add an entry for each, and return the first. No other entry is derived from them."""
        self._numbers[self._size] = numbers
        self._size += len(numbers)
        return Constant(self._size - len(numbers))

    def switch(self, entry: Constant, choices: Sequence[Choice], meaning: Meaning) -> None:
        """Note how an entry is found in a regime, if any trigger can reach it."""
        if any(choice.knob is not None or self.is_switched(choice.value) for choice in choices):
            self.switched[entry.index] = Switched(entry.index, tuple(choices), _RANGES[meaning])

    def is_switched(self, expr: Expr) -> bool:
        read = leaves(expr) if self.switched else ()
        return any(isinstance(leaf, Constant) and leaf.index in self.switched for leaf in read)

    def vary(self, entry: Constant, key: Key) -> None:
        """Have all that is derived from this entry noted, as if a trigger could set it."""
        self.switched[entry.index] = Switched(
            entry.index, (Choice(entry, key),), _RANGES["parameter"]
        )

    def knob(self, name: Hashable, triggers: Iterable[int], epochs: Iterable[int]) -> int:
        """The number of a knob, which these triggers set and these epochs take back."""
        knob = self.knobs.setdefault(name, len(self.knobs))
        for table, holders in ((self.knobs_set, triggers), (self.knobs_reset, epochs)):
            for holder in holders:
                table.setdefault(holder, set()).add(knob)
        return knob

    def evaluate(self, expr: Expr, epochs: slice = slice(None)) -> Floats:
        """The value in each of the epochs, or a single one if nothing in it changes."""
        if isinstance(expr, Number):
            return np.array([expr.value])

        def values_of(leaf: Constant) -> Floats:
            values = self._values[leaf.index]
            return values[epochs] if len(values) > 1 else values

        return np.array(evaluate(expr, values_of), dtype=float, ndmin=1)

    def checked(self, values: Floats, meaning: Meaning, key: Key, first: int = 0) -> Floats:
        low, high, rule = _RANGES[meaning]
        if len(values) == 1 and low <= values.item() <= high:
            return values
        for epoch in np.flatnonzero(~((low <= values) & (values <= high))):
            start = self.starts[first + epoch]
            when = f" from time {start:g} on" if start else ""
            raise ScenarioError(f"{rule}, but this is {values[epoch]:g}{when}.", key)
        return values
