"""When the triggers of some runs fired, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...model.basics import Floats, counted
from .blocks import MOST_ROWS
from .numbers import number

if TYPE_CHECKING:
    from ...model import Result, Scenario


class FiringTally:
    """Takes runs a batch at a time, and keeps only each run's first firing of each trigger."""

    def __init__(self, scenario: Scenario) -> None:
        self._triggers = scenario.system.triggers
        self._firsts: list[list[Floats]] = [[np.empty(0)] for _ in self._triggers]
        self._firings = [0] * len(self._triggers)
        self.runs = 0

    def add(self, result: Result) -> FiringTally:
        if result.firings is not None:
            self.runs += result.runs
            for index, firsts in enumerate(self._firsts):
                own = result.firings[result.firings["trigger"] == index]
                firsts.append(own["time"][np.unique(own["run"], return_index=True)[1]])
                self._firings[index] += len(own)
        return self

    def first_times(self, trigger: int) -> Floats:
        """One for each run in which it fired."""
        return np.concatenate(self._firsts[trigger])

    def sentences(self) -> Iterator[str]:
        for index, trigger in enumerate(self._triggers[:MOST_ROWS] if self.runs else ()):
            yield f"Change {trigger.change} (when {trigger.when}) {self._story(index)}."
        if self.runs and (others := len(self._triggers[MOST_ROWS:])):
            yield f"The table of firings has {counted(others, 'more trigger')}."

    def _story(self, index: int) -> str:
        times, firings = self.first_times(index), self._firings[index]
        if not len(times):
            return "never fired"
        again = firings > len(times)
        moment = f"{'first ' if again else ''}at time {number(np.median(times))}"
        if self.runs == 1:
            return f"fired {f'{firings:,} times, ' if again else ''}{moment}"
        share = f"{len(times):,} of {self.runs:,} runs ({number(100 * len(times) / self.runs, 3)}%)"
        many = len(times) >= 40
        low, high = np.quantile(times, [0.025, 0.975] if many else [0, 1])
        if low < high:
            middle = "95% from" if many else "from"
            moment += f" (the median; {middle} {number(low)} to {number(high)})"
        often = f", and {number(firings / len(times), 3)} times in such a run on average" * again
        return f"fired in {share}, {moment}{often}"
