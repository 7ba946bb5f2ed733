"""Try values of the free parameters on the ODE, and give up quickly on absurd ones."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from ..deterministic import jacobian, r0_or_nan
from ..model import EpipathError, Scenario
from ..model.basics import Floats, quietly
from .observing import Observations

_FEWEST_STEPS = 500
_MOST_STEPS = 2_000_000
_HEADROOM = 4
_EVENTS_IN_VIEW = 10.0  # a rate that shapes the data acts about this often while they last


class Trials:
    """Points are the logarithms of the free parameters. `solves` counts the ODE's solutions."""

    def __init__(self, scenario: Scenario, free: Sequence[str], observations: Observations) -> None:
        self._scenario, self._free, self._observations = scenario, free, observations
        self._most_steps = 0
        self._cached = lru_cache(maxsize=16)(self._solve)
        self.solves = 0

    def scenario_at(self, point: Floats) -> Scenario:
        with quietly(), np.errstate(over="ignore"):
            values = dict(zip(self._free, np.exp(point).tolist(), strict=True))
            return self._scenario.with_parameters(values)

    def predict(self, point: Floats) -> list[Floats]:
        """Raises where the values are impossible, or need far more steps than sensible ones."""
        return self._cached(tuple(point))

    def r0(self, point: Floats) -> float:
        try:
            with quietly():
                return r0_or_nan(self.scenario_at(point))
        except EpipathError:
            return math.nan

    def allow(self, *points: Floats) -> None:
        """Allow several times the steps that the easiest of these points needs.

        If none can be solved, the fault of the first is raised.
        """
        steps, said = _FEWEST_STEPS, ""
        while steps <= _MOST_STEPS:
            faults: list[EpipathError] = []
            for point in points:
                try:
                    self._solve(tuple(point), steps)
                except EpipathError as fault:
                    faults.append(fault)
                else:
                    self._most_steps = max(self._most_steps, _HEADROOM * steps)
                    return
            if said == repr(faults):  # more steps do not help
                break
            steps, said = 2 * steps, repr(faults)
        raise faults[0]

    def natural_point(self, start: Floats) -> Floats:
        """Each rate at a size that would show in the time that the data span; nan for the others.

        This is found without solving anything, so it does not matter how far off `start` is.
        """
        wanted = math.log(_EVENTS_IN_VIEW / max(self._observations.end, 1e-300))
        natural = np.full(len(start), np.nan)
        for index, unit in enumerate(np.eye(len(start)) * math.log(2)):
            try:
                slopes = [self._slopes(start - n * unit) for n in range(3)]
            except EpipathError:
                continue
            upper, lower = (abs(slopes[n] - slopes[n + 1]).max() for n in range(2))
            if upper > 0 and lower > 0 and abs(power := math.log2(upper / lower)) > 0.5:
                size = upper / abs(1 - 2**-power)
                natural[index] = start[index] + (wanted - math.log(size)) / power
        natural[self._seeding(start)] = np.nan
        return natural

    def _seeding(self, start: Floats) -> list[int]:
        """The parameters that set starting counts, and so change the rates without being any."""
        initial = self.scenario_at(start).system.initial
        found = []
        for index, unit in enumerate(np.eye(len(start))):
            with suppress(EpipathError):
                if (self.scenario_at(start - 0.01 * unit).system.initial != initial).any():
                    found.append(index)
        return found

    def _slopes(self, point: Floats) -> csr_array:
        system = self.scenario_at(point).system
        return jacobian(system, system.initial)

    def _solve(self, point: tuple[float, ...], most_steps: int | None = None) -> list[Floats]:
        self.solves += 1
        with quietly(), np.errstate(all="ignore"):
            means = self._observations.predict(
                self.scenario_at(np.array(point)), most_steps=most_steps or self._most_steps
            )
        if not all(np.abs(mean).max() < 1e100 for mean in means):
            raise EpipathError("the ODE's values grow without bound. Start from smaller rates.")
        return means
