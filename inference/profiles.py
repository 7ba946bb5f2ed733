"""Maximise a likelihood over log parameters, and find each one's profile interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import least_squares

from ..model import EpipathError
from ..model.basics import Bools, Floats
from .noise_models import NoiseModel

_FARTHEST = math.log(1000)  # a profile that is still flat this far out has no end
_SEARCHED = math.log(20)
_BOUND = 25.0
_ROUNDS = 20


class Optimum(NamedTuple):
    point: Floats
    log_likelihood: float
    spreads: list[float]
    slopes: Floats  # of the residuals, by the parameters that were free


@dataclass(frozen=True)
class Likelihood:
    """`predict` gives each series' means, and may raise where the values are impossible."""

    predict: Callable[[Floats], list[Floats]]
    seen: list[Floats]
    noise: NoiseModel

    def maximise(self, start: Floats) -> Optimum:
        """From the given values, and from the best of a spread of others around them."""
        offsets = stats.qmc.Halton(len(start), rng=0).random(12 * len(start)) * 2 - 1
        others = sorted(
            (self._at(start + _SEARCHED * row) for row in offsets), key=lambda o: -o.log_likelihood
        )
        climbs = (self.climb(point) for point in (start, others[0].point, others[1].point))
        # Of equally good ends, as on a ridge, the one reached from the user's values wins.
        return max(climbs, key=lambda optimum: round(optimum.log_likelihood, 4))

    def climb(self, start: Floats, fixed: int | None = None) -> Optimum:
        """Alternate between the parameters and the spreads of the noise, until neither gains."""
        best, free = self._at(start), np.arange(len(start)) != fixed
        for _ in range(_ROUNDS if free.any() and best.spreads else 0):
            found: Any = least_squares(
                partial(self._shifted, best, free),
                np.zeros(free.sum()),
                jac=partial(self._slopes, best, free),
                bounds=(-_BOUND, _BOUND),
                ftol=1e-10 if fixed is None else 1e-6,
                xtol=1e-8,
                max_nfev=60,
            )
            before, best = (
                best,
                self._at(best.point + _widen(found.x, free))._replace(slopes=found.jac),
            )
            exact = self.noise.spread_name is None and found.status > 0
            if exact or best.log_likelihood - before.log_likelihood < 1e-4:
                break
        return best

    def interval(self, best: Optimum, index: int) -> tuple[float, float]:
        """The 95% profile interval; an end is infinite where the data set none."""
        covariance = np.linalg.inv(best.slopes.T @ best.slopes + 1e-8 * np.eye(len(best.point)))
        ridge, deviation = (
            covariance[index] / covariance[index, index],
            math.sqrt(abs(covariance[index, index])),
        )
        low, high = (self._end(best, index, side * ridge, min(deviation, 0.25)) for side in (-1, 1))
        return best.point[index] - low, best.point[index] + high

    def _end(self, best: Optimum, index: int, ridge: Floats, deviation: float) -> float:
        """The root of the deviance grows about in line with the distance, so secants converge
        fast."""
        target = math.sqrt(self._critical(len(best.point)))
        inside, root_inside, point = 0.0, 0.0, best.point
        outside = root_outside = math.inf
        distance = target * deviation
        for _ in range(2 * _ROUNDS):
            found = self.climb(point + ridge * (distance - inside), index)
            root = math.sqrt(2 * max(best.log_likelihood - found.log_likelihood, 0))
            if abs(root - target) < 2e-3:
                return distance * target / root
            if root > target:
                outside, root_outside = distance, root
            elif distance >= _FARTHEST:
                return math.inf
            else:
                inside, root_inside, point = distance, root, found.point
            if outside == math.inf:
                distance = min(distance * min(target / max(root, 1e-9), 2.0), _FARTHEST)
            elif outside - inside < 1e-4 * outside:  # the edge of the valid values
                break
            else:
                share = (
                    (target - root_inside) / (root_outside - root_inside)
                    if root_outside < 1e3
                    else 0.5
                )
                distance = inside + (outside - inside) * min(max(share, 0.02), 0.98)
        return distance

    def _critical(self, free: int) -> float:
        """With a fitted spread, chi-square is too narrow for a short series; this is the F
        test's."""
        if self.noise.spread_name is None:
            return float(stats.chi2.ppf(0.95, 1))
        size = sum(map(len, self.seen))
        return size * math.log1p(stats.t.ppf(0.975, size - free) ** 2 / (size - free))

    def _at(self, point: Floats) -> Optimum:
        unknown = np.zeros((1, len(point)))
        try:
            pairs = list(zip(self.seen, self.predict(point), strict=True))
        except EpipathError:
            return Optimum(point, -math.inf, [], unknown)
        spreads = [self.noise.best_spread(*pair) for pair in pairs]
        total = sum(
            self.noise.log_likelihood(*pair, s) for pair, s in zip(pairs, spreads, strict=True)
        )
        return Optimum(point, total, spreads, unknown)

    def _residuals(self, point: Floats, spreads: list[float]) -> Floats:
        try:
            rows = zip(self.seen, self.predict(point), spreads, strict=True)
        except EpipathError:  # the solver then takes a shorter step
            return np.full(sum(map(len, self.seen)), np.inf)
        return np.concatenate([self.noise.residuals(*row) for row in rows])

    def _shifted(self, best: Optimum, free: Bools, step: Floats) -> Floats:
        return self._residuals(best.point + _widen(step, free), best.spreads)

    def _slopes(self, best: Optimum, free: Bools, step: Floats) -> Floats:
        """Differences backwards, since upper limits, as of a probability, are the common ones."""
        point = best.point + _widen(step, free)
        here = self._residuals(point, best.spreads)
        columns = [
            here - self._residuals(point - 1e-5 * unit, best.spreads)
            for unit in np.eye(len(point))[free]
        ]
        return np.nan_to_num(np.transpose(columns) / 1e-5, posinf=0, neginf=0)


def _widen(step: Floats, free: Bools) -> Floats:
    whole = np.zeros(len(free))
    whole[free] = step
    return whole
