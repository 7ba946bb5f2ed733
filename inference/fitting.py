"""Fit a scenario's ODE to a case series by maximum likelihood."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import PurePath

import numpy as np

from ..abm import Progress, Stages
from ..deterministic import r0_doubts
from ..model import EpipathError, EpipathWarning, Scenario, ScenarioLike, load
from ..model.basics import Floats, counted, quietly, unknown, warn
from ..model.tables import TableLike, TableOptions
from .intervals import Estimate, Intervals, profile_intervals
from .misfit import misfits
from .noise_models import NOISE_MODELS, NoiseModel
from .observations import Observations, read_observations
from .optimiser import ROUNDS, Likelihood, Optimum, search
from .results import Fit
from .series import SeriesOptions, When, Where
from .targets import read_target
from .trials import Trials

_FIRST_FACTOR = 0.5


def fit(
    scenario: ScenarioLike,
    data: TableLike,
    observe: Mapping[str, str],
    free: Sequence[str],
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
) -> Fit:
    """Fit the `free` parameters, which must be positive, from the scenario's values.

    `observe` gives the column of `data` for a compartment (`"I"`, `"I+A"`, `"west.I"`) or for a
    flow's incidence (`"infection"`), perhaps with a factor (`"rho*infection"`). `start` is the date
    of time 0, and `time` the column of times. `first`, `last` and `where` pick rows, as in
    `where={"town": "Consett"}`. The other keywords are the flags of `epipath fit`.
    """
    scenario = load(scenario)
    free = list(dict.fromkeys(free.split(",") if isinstance(free, str) else free))
    scenario.require_homogeneous("ode")
    if noise not in NOISE_MODELS:
        raise EpipathError(unknown("noise", noise, NOISE_MODELS))
    model = NOISE_MODELS[noise]
    scenario = _with_factors(scenario, observe, free)
    guess = np.log(_starting_values(scenario, free))
    options = SeriesOptions(
        start=start,
        time=time,
        first=first,
        last=last,
        where=where or {},
        sum_over=[sum_over] if isinstance(sum_over, str) else sum_over,
        gaps=gaps,
        cumulative=cumulative,
        weeks=weeks,
        table=table_options or TableOptions(),
    )
    with _noting_warnings() as doubts:
        observations = read_observations(scenario, data, observe, options, model.least)
    if observations.size <= len(free):
        raise EpipathError(
            f"{counted(observations.size, 'value')} cannot fit "
            f"{counted(len(free), 'parameter')}. Free fewer."
        )

    scenario.with_parameters(dict(zip(free, np.exp(guess).tolist(), strict=True)))  # it may warn
    trials = Trials(scenario, free, observations)
    found = _maximise(trials, observations, model, guess, progress or _no_progress)
    best, estimates = found.best, dict(zip(free, found.parameters, strict=True))
    for doubt in _doubts(found, estimates, observations, model, trials.predict(best.point)):
        warn(doubt)
        doubts.append(doubt)
    labels = (f"{model.spread_name} of {series.label}" for series in observations.series)
    with quietly():
        fitted = trials.scenario_at(best.point).replace(
            until=max(scenario.until, observations.end),
            description=_description(estimates, found.r0, observations, noise, bool(doubts)),
        )
    for doubt in r0_doubts(fitted):
        if doubt not in fitted.roles.doubts:  # those were given when it was loaded
            warn(doubt)
        doubts.append(doubt)
    return Fit(
        scenario=fitted,
        parameters=estimates,
        noise=noise,
        spread=dict(zip(labels, best.spreads, strict=True)) if model.spread_name else {},
        log_likelihood=best.log_likelihood,
        warnings=tuple(doubts),
        observations=observations,
        r0_interval=(found.r0.low, found.r0.high),
        solves=trials.solves,
    )


def _maximise(
    trials: Trials, observations: Observations, noise: NoiseModel, guess: Floats, progress: Stages
) -> Intervals:
    natural = trials.natural_point(guess)
    trials.allow(guess, np.where(np.isnan(natural), guess, natural))
    likelihood = Likelihood(trials.predict, [each.values for each in observations.series], noise)

    def fits_well(end: Optimum) -> bool:
        return not any(misfits(observations.series, trials.predict(end.point), noise, end.spreads))

    def begin_intervals(best: Optimum) -> Progress:
        trials.allow(best.point)
        return progress("intervals", len(guess) + 1)

    best = search(likelihood, guess, natural, fits_well, progress("search", ROUNDS))
    return profile_intervals(likelihood, best, trials.r0, begin_intervals)


def _no_progress(stage: str, total: int) -> Progress:
    return lambda done: None


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Let warnings through, and keep the text of our own."""
    noted: list[str] = []
    try:
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            yield noted
    finally:
        for warning in {str(each.message): each for each in said}.values():
            warnings.warn(warning.message, stacklevel=4)
            noted += [str(warning.message)] * issubclass(warning.category, EpipathWarning)


def _with_factors(scenario: Scenario, observe: Mapping[str, str], free: list[str]) -> Scenario:
    """A free name that only a factor uses becomes a parameter of the scenario."""
    known = {name.rpartition(".")[2] for name in scenario.parameters}
    used = [name for text in observe for name in read_target(scenario, text).factor_parameters]
    new = {name.rpartition(".")[2] for name in used} - known
    for name in sorted(new - {name.rpartition(".")[2] for name in free}):
        raise EpipathError(
            f"--observe: {unknown('parameter', name, sorted(known))} To fit a new factor, add "
            f"{name} to --free; or write its value, as in 0.1*infection."
        )
    if not new:
        return scenario
    parameters = scenario.to_dict().get("parameters", {})
    return scenario.replace(parameters=parameters | dict.fromkeys(sorted(new), _FIRST_FACTOR))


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


def _doubts(
    found: Intervals,
    estimates: dict[str, Estimate],
    observations: Observations,
    noise: NoiseModel,
    means: list[Floats],
) -> Iterator[str]:
    yield from misfits(observations.series, means, noise, found.best.spreads)
    if not found.settled:
        yield (
            "the search kept finding better values, so these may not be the best. Fit again from "
            "fitted.toml, or free fewer parameters."
        )
    factors = {series.target.factor for series in observations.series}
    for name, (_, low, high) in estimates.items():
        if name in factors and low > 1:
            yield (
                f"the factor {name} is above 1, so more cases are reported than the model has. If "
                "it is the share that is reported, check the population and the starting counts."
            )
        if low == 0 or high == math.inf:
            yield _unidentified(name, low, high)


def _unidentified(name: str, low: float, high: float) -> str:
    sides = " or ".join(["smaller"] * (low == 0) + ["larger"] * (high == math.inf))
    limit = f"above {low:.4g}" if low > 0 else f"below {high:.4g}" if high < math.inf else ""
    return (
        f"the data cannot identify {name}: values a thousand times {sides} fit about as well. "
        + (f"They say only that it is {limit}. " if limit else "")
        + "Fix it at a known value, or observe more."
    )


def _description(
    estimates: dict[str, Estimate],
    r0: Estimate,
    observations: Observations,
    noise: str,
    has_doubts: bool,
) -> str:
    """The scenario's own description may quote values that the fit has changed."""
    values = estimates | ({} if math.isnan(r0.estimate) else {"R0": r0})
    listed = ", ".join(f"{name} = {found.estimate:.4g}" for name, found in values.items())
    columns = ", ".join(dict.fromkeys(series.column for series in observations.series))
    source = PurePath(observations.series[0].reading.source).name
    return (
        f"Fitted to {counted(observations.size, 'report')} of {columns} in {source}, with {noise} "
        f"noise: {listed}."
        + (f" Time 0 is {observations.start}." if observations.start else "")
        + (" The fit came with warnings." if has_doubts else "")
    )
