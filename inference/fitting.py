"""The function `fit`: read the reports, and choose the method."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ..abm import Progress, Stages
from ..model import EpipathError, ScenarioLike, load
from ..model.basics import counted, whole_number
from ..model.tables import TableLike, TableOptions
from .chance import Problem, check_particles
from .ode_fit import fit_ode
from .posterior import read_prior
from .preparing import fixed_spread, prepare, starting_values
from .results import Fit
from .series import When, Where, series_options


def fit(
    scenario: ScenarioLike,
    data: TableLike,
    observe: Mapping[str, str],
    free: Sequence[str] = (),
    *,
    noise: str = "normal",
    start: When | None = None,
    time: str | None = None,
    table_options: TableOptions | None = None,
    first: When | None = None,
    last: When | None = None,
    where: Where | None = None,
    sum_over: str | Sequence[str] = (),
    gaps: str | None = None,
    cumulative: bool = False,
    weeks: str | None = None,
    progress: Stages | None = None,
    engine: str = "ode",
    prior: Mapping[str, Any] | None = None,
    forecast: float | None = None,
    dispersion: float | None = None,
    sigma: float | None = None,
    particles: int | None = None,
    chains: int = 4,
    draws: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    client: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Fit:
    """Fit the `free` parameters, from the scenario's values.

    `observe` gives the column of `data` for a compartment (`"I"`, `"I+A"`, `"west.I"`) or for a
    flow's incidence (`"infection"`), perhaps with a factor (`"rho*infection"`). `start` is the date
    of time 0, and `time` the column of times. `first`, `last` and `where` pick rows, as in
    `where={"town": "Consett"}`. With `engine="exact"` the stochastic model itself is fitted, and
    `prior={"beta": "uniform:0.1:3"}` gives a posterior. A fit that was killed goes on from what it
    left in the folder `checkpoint`. The other keywords are the flags of `epipath fit`.
    """
    scenario, spread = load(scenario), fixed_spread(noise, dispersion, sigma)
    scenario.require_homogeneous(engine)
    priors = {name: read_prior(name, text) for name, text in (prior or {}).items()}
    named = [name for name in priors if name != "noise" or name in scenario.parameters]
    free = list(dict.fromkeys([*(free.split(",") if isinstance(free, str) else free), *named]))
    if forecast is not None and not 0 < forecast < math.inf:
        raise EpipathError(f"--forecast is a time above 0, not {forecast:g}.")
    options = series_options(
        start, time, first, last, where, sum_over, gaps, cumulative, weeks, table_options
    )
    prepared = prepare(scenario, data, observe, free, noise, options)
    scenario, observations, _ = prepared
    guess = (
        [scenario.value_of(name) for name in free]
        if priors and free
        else starting_values(scenario, free)
    )
    if observations.size <= len(free) and not priors:
        raise EpipathError(
            f"{counted(observations.size, 'value')} cannot fit "
            f"{counted(len(free), 'parameter')}. Free fewer."
        )
    scenario.with_parameters(dict(zip(free, guess, strict=True)))  # it may warn
    problem = Problem(scenario, observations, engine, noise, tuple(free), spread)
    progress = progress or _no_progress
    if engine == "ode" and not priors and forecast is None:
        return fit_ode(prepared, free, noise, spread, progress)

    from .full_fit import Request, fit_in_full

    request = Request(
        priors,
        forecast or 0.0,
        check_particles(problem, particles),
        whole_number("chains", chains, 2),
        None if draws is None else whole_number("draws", draws, 10),
        whole_number("the seed", seed, 0),
    )
    return fit_in_full(problem, prepared.doubts, request, progress, workers, client, checkpoint)


def _no_progress(stage: str, total: int) -> Progress:
    return lambda done: None
