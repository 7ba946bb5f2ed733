"""Fit a scenario's ODE to a case series by maximum likelihood."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..deterministic import r0_or_nan
from ..model import EpipathError, Scenario, ScenarioLike, load
from ..model.basics import Displayable, Floats, counted, jsonable, presenter, quietly, unknown, warn
from ..model.tables import TableLike, TableOptions
from .noise_models import NOISE_MODELS
from .observations import Observations, read_observations
from .profiles import Likelihood


class Estimate(NamedTuple):
    """With its 95% profile interval, whose ends are 0 or infinite where the data set none."""

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayable):
    """`scenario` has the fitted values. `spread` has each series' sigma or dispersion."""

    scenario: Scenario
    parameters: dict[str, Estimate]
    noise: str
    spread: dict[str, float]
    log_likelihood: float
    warnings: tuple[str, ...]
    observations: Observations

    @property
    def r0(self) -> float:
        return r0_or_nan(self.scenario)

    def to_dict(self) -> dict[str, Any]:
        """What `epipath fit --json` prints."""
        start = self.observations.start
        summary = {
            "parameters": {name: found._asdict() for name, found in self.parameters.items()},
            "r0": self.r0,
            "noise": self.noise,
            "spread": self.spread,
            "log_likelihood": self.log_likelihood,
            "observations": sum(len(series.values) for series in self.observations.series),
            "start": start and start.isoformat(),
            "warnings": self.warnings,
        }
        return dict(jsonable(summary))

    def save(self, folder: str | os.PathLike[str], *, seed: int = 0) -> None:
        """Write fitted.toml, fit.json and fit.png into `folder`."""
        presenter().save(self, folder, seed=seed)

    def __repr__(self) -> str:
        values = ", ".join(
            f"{name} = {found.estimate:.4g}" for name, found in self.parameters.items()
        )
        return f"<Fit of {self.scenario.title!r}: {values}>"


def fit(
    scenario: ScenarioLike,
    data: TableLike,
    observe: Mapping[str, str],
    free: Sequence[str],
    *,
    noise: str = "normal",
    start: str | date | None = None,
    time: str | None = None,
    table_options: TableOptions | None = None,
) -> Fit:
    """Fit the `free` parameters, which must be positive, from the scenario's values.

    `observe` gives the column of `data` for a compartment (`"I"`, `"I+A"`, `"west.I"`) or for a
    flow's incidence (`"infection"`). `start` is the date of time 0, and `time` the column of times.
    """
    scenario = load(scenario)
    free = list(dict.fromkeys(free.split(",") if isinstance(free, str) else free))
    scenario.require_homogeneous("ode")
    if noise not in NOISE_MODELS:
        raise EpipathError(unknown("noise", noise, NOISE_MODELS))
    model = NOISE_MODELS[noise]
    first = _starting_values(scenario, free)
    observations = read_observations(
        scenario, data, observe, start, time, model.least, table_options
    )
    seen = [series.values for series in observations.series]
    if sum(map(len, seen)) <= len(free):
        raise EpipathError(
            f"{counted(sum(map(len, seen)), 'value')} cannot fit "
            f"{counted(len(free), 'parameter')}. Free fewer."
        )
    observations.predict(
        scenario.with_parameters(dict(zip(free, first, strict=True)))
    )  # faults show here

    def at(logarithms: Sequence[float]) -> Scenario:
        with quietly():
            return scenario.with_parameters(
                dict(zip(free, np.exp(logarithms).tolist(), strict=True))
            )

    @lru_cache(maxsize=8)
    def predict(logarithms: tuple[float, ...]) -> list[Floats]:
        return observations.predict(at(logarithms))

    likelihood = Likelihood(lambda point: predict(tuple(point)), seen, model)
    best = likelihood.maximise(np.log(first))
    estimates = {
        name: Estimate(*np.exp([best.point[index], *likelihood.interval(best, index)]).tolist())
        for index, name in enumerate(free)
    }
    warnings = tuple(
        _unidentified(name, found)
        for name, found in estimates.items()
        if found.low == 0 or found.high == math.inf
    )
    for warning in warnings:
        warn(warning)
    labels = (f"{model.spread_name} of {series.label}" for series in observations.series)
    spread = dict(zip(labels, best.spreads, strict=True)) if model.spread_name else {}
    fitted = at(best.point.tolist()).replace(until=max(scenario.until, observations.end))
    return Fit(fitted, estimates, noise, spread, best.log_likelihood, warnings, observations)


def _starting_values(scenario: Scenario, free: list[str]) -> list[float]:
    if not free:
        raise EpipathError("name the parameters to fit, as in --free beta,gamma.")
    values = [scenario.value_of(name) for name in free]
    for name, value in zip(free, values, strict=True):
        if not 0 < value < math.inf:
            raise EpipathError(
                f"{name} is {value:g}, but a fit needs a start above 0. Set one, as in --set "
                f"{name}=0.1."
            )
    return values


def _unidentified(name: str, found: Estimate) -> str:
    sides = [
        side
        for side, open_ in (("smaller", found.low == 0), ("larger", found.high == math.inf))
        if open_
    ]
    return (
        f"the data cannot identify {name}: values a thousand times {' or '.join(sides)} fit about "
        "as well. Fix it at a known value, or observe more."
    )
