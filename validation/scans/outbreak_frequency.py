"""The epidemic threshold as chance sees it: how often outbreaks take off as R0 passes 1."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.stats import binomtest

from ...abm import Job, Stages, batches, choose_seed
from ...deterministic import run_ode
from ...deterministic.thresholds import checked_r0
from ...model import EpipathError, ScenarioLike, load
from ...model.basics import Displayable, quietly
from ..theory import major_outbreaks, outbreak_probability

if TYPE_CHECKING:
    import pandas as pd

_THEORY_POINTS = 60


@dataclass(frozen=True, eq=False)
class ThresholdCurve(Displayable):
    """`table` has `value`, `r0`, `theory`, `frequency` and its 95% interval, `low` to `high`.
    `theory` has the first three on a finer grid."""

    parameter: str
    table: pd.DataFrame
    theory: pd.DataFrame


def threshold_curve(
    scenario: ScenarioLike,
    parameter: str,
    values: Iterable[float],
    *,
    runs: int = 400,
    engine: str = "exact",
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: Stages | None = None,
) -> ThresholdCurve:
    import pandas as pd

    scenario, seed, values = load(scenario), choose_seed(seed), sorted(map(float, values))
    if not values:
        raise EpipathError(f"give at least one value of {parameter}.")
    report, rows = progress and progress("threshold", runs * len(values)), []
    for index, value in enumerate(values):
        varied = scenario.with_parameters({parameter: value})
        theory, ode, major = (
            (checked_r0(varied.system), outbreak_probability(varied)),
            run_ode(varied),
            0,
        )
        for batch in batches(Job(varied, engine, seed), runs, workers, client, index * runs):
            major += int(major_outbreaks(batch, ode, theory[0]).sum())
            if report:
                report(batch.runs)
        rows.append((value, *theory, major / runs, *binomtest(major, runs).proportion_ci()))
    with quietly():
        grid = np.linspace(values[0], values[-1], _THEORY_POINTS)
        fine = [(value, scenario.with_parameters({parameter: value})) for value in grid]
    curve = [
        (value, checked_r0(varied.system), outbreak_probability(varied)) for value, varied in fine
    ]
    names = ["value", "r0", "theory", "frequency", "low", "high"]
    return ThresholdCurve(
        parameter, pd.DataFrame(rows, columns=names), pd.DataFrame(curve, columns=names[:3])
    )
