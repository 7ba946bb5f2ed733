"""The outcome of a fit."""

import os
from dataclasses import dataclass
from typing import Any

from ..deterministic import r0_or_nan
from ..model import Scenario
from ..model.basics import Displayable, Floats, jsonable, presenter
from .intervals import Estimate
from .noise_models import NOISE_MODELS
from .observations import Observations


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayable):
    """`scenario` has the fitted values. `spread` has each series' sigma or dispersion.

    `r0_interval` is R0's 95% profile interval, and `solves` counts the ODE's solutions.
    """

    scenario: Scenario
    parameters: dict[str, Estimate]
    noise: str
    spread: dict[str, float]
    log_likelihood: float
    warnings: tuple[str, ...]
    observations: Observations
    r0_interval: tuple[float, float] = (float("nan"), float("nan"))
    solves: int = 0

    @property
    def r0(self) -> float:
        return r0_or_nan(self.scenario)

    def residuals(self) -> list[Floats]:
        """For each series, how far its reports lie from the ODE, in deviations of the noise."""
        noise, means = NOISE_MODELS[self.noise], self.observations.predict(self.scenario)
        return [
            noise.residuals(series.values, mean, noise.best_spread(series.values, mean))
            for series, mean in zip(self.observations.series, means, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `epipath fit --json` prints."""
        start = self.observations.start
        summary = {
            "parameters": {name: found._asdict() for name, found in self.parameters.items()},
            "r0": self.r0,
            "r0_interval": dict(zip(("low", "high"), self.r0_interval, strict=True)),
            "noise": self.noise,
            "spread": self.spread,
            "log_likelihood": self.log_likelihood,
            "observations": self.observations.size,
            "start": start and start.isoformat(),
            "time_unit": self.scenario.spec.time_unit,
            "series": [series.to_dict() for series in self.observations.series],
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
