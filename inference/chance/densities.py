"""The chance of one report, given how many cases there were. Every constant is included."""

from typing import Any, Protocol

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from ...model.basics import Floats


class Density(Protocol):
    """Its arguments are numbers or arrays. The mean report is `factor` times `cases`."""

    spread_name: str | None
    least: float

    def log(self, seen: float, cases: Floats, factor: Any, spread: Any) -> Floats: ...

    def draw(self, rng: np.random.Generator, cases: Floats, factor: Any, spread: Any) -> Floats: ...


class Normal:
    spread_name: str | None = "sigma"
    least = -np.inf

    def log(self, seen: float, cases: Floats, factor: Any, spread: Any) -> Floats:
        return np.asarray(
            -(((seen - factor * cases) / spread) ** 2 + np.log(2 * np.pi * spread**2)) / 2
        )

    def draw(self, rng: np.random.Generator, cases: Floats, factor: Any, spread: Any) -> Floats:
        return np.asarray(rng.normal(factor * cases, spread))


class Poisson:
    spread_name: str | None = None
    least = 0.0

    def log(self, seen: float, cases: Floats, factor: Any, spread: Any) -> Floats:
        mean = factor * cases
        return np.asarray(_times_log(seen, mean) - mean - gammaln(seen + 1))

    def draw(self, rng: np.random.Generator, cases: Floats, factor: Any, spread: Any) -> Floats:
        return np.asarray(rng.poisson(factor * cases), dtype=float)


class NegativeBinomial:
    spread_name: str | None = "dispersion"
    least = 0.0

    def log(self, seen: float, cases: Floats, factor: Any, spread: Any) -> Floats:
        mean = factor * cases
        ways = gammaln(seen + spread) - gammaln(spread) - gammaln(seen + 1) if seen else 0.0
        return np.asarray(
            ways + _times_log(seen, mean / (mean + spread)) - spread * np.log1p(mean / spread)
        )

    def draw(self, rng: np.random.Generator, cases: Floats, factor: Any, spread: Any) -> Floats:
        return np.asarray(rng.poisson(rng.gamma(spread, factor * cases / spread)), dtype=float)


class Binomial:
    """Each case is reported with the chance `factor`."""

    spread_name: str | None = None
    least = 0.0

    def log(self, seen: float, cases: Floats, factor: Any, spread: Any) -> Floats:
        missed, chance = np.maximum(cases - seen, 0), np.minimum(factor, 1.0)
        ways = gammaln(cases + 1) - gammaln(missed + 1) - gammaln(seen + 1)
        logs = ways + xlogy(seen, chance) + xlog1py(missed, -chance)
        return np.where((cases >= seen) & (factor <= 1), logs, -np.inf)

    def draw(self, rng: np.random.Generator, cases: Floats, factor: Any, spread: Any) -> Floats:
        return np.asarray(
            rng.binomial(cases.astype(np.int64), np.minimum(factor, 1.0)), dtype=float
        )


def _times_log(seen: float, values: Floats) -> Any:
    with np.errstate(divide="ignore"):
        return seen * np.log(values) if seen else 0.0


DENSITIES: dict[str, Density] = {
    "normal": Normal(),
    "poisson": Poisson(),
    "negbin": NegativeBinomial(),
    "binomial": Binomial(),
}
