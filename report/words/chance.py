"""Words for the stochastic likelihood, and for what the ODE's fit got wrong."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .blocks import Blocks, grid
from .numbers import number
from .reading import reading_summary

if TYPE_CHECKING:
    from ...inference import Fit, Likelihood

_MOST_REPORTS = 60
_NOTICEABLE = 1.25  # a ratio of widths


def likelihood_summary(found: Likelihood) -> Blocks:
    yield found.scenario.title
    yield from reading_summary(found)
    table = found.reports
    if len(table) > _MOST_REPORTS:
        yield f"These are the {_MOST_REPORTS} least likely reports. The JSON lists them all."
        table = table.nsmallest(_MOST_REPORTS, "log_likelihood").sort_index()
    columns = ["time", "observed", "report", "share of the log likelihood", "effective particles"]
    shown = len(columns) - (found.engine == "ode")
    yield grid(columns[:shown], table.iloc[:, :shown].to_numpy(object).tolist(), _MOST_REPORTS)
    spreads = "".join(f", {name} = {number(value)}" for name, value in found.spread.items())
    text = f"With {found.noise} noise{spreads}, the log likelihood"
    if found.engine == "ode":
        yield f"{text} of the ODE is {found.log_likelihood:.3f}."
    else:
        yield (
            f"{text} is {found.log_likelihood:.3f}, with a standard error of "
            f"{found.standard_error:.2g}. That is from {found.particles:,} particles on "
            f"{found.engine}, with seed {found.seed}."
        )
    yield from (f"Warning: {warning}" for warning in found.warnings)


def method_sentence(fit: Fit) -> str:
    model = "the ODE" if fit.engine == "ode" else f"the stochastic model, on {fit.engine}"
    if fit.posterior is not None:
        chains, draws, _ = fit.posterior.draws.shape
        return (
            f"This is the posterior for {model}: {chains} chains of {draws:,} draws, with seed "
            f"{fit.seed}. An estimate is a median."
        )
    if fit.engine == "ode":
        return "This is the maximum likelihood of the ODE, with profile intervals."
    return (
        f"This is the maximum likelihood of {model}, by iterated filtering with seed {fit.seed}. "
        "The profile intervals allow for the filter's own error."
    )


def prior_sentences(fit: Fit) -> Iterator[str]:
    for name, prior in zip(fit.names, fit.posterior.priors if fit.posterior else (), strict=False):
        low, high = prior.distribution.interval(0.95)
        middle = f"{number(low)} and {number(high)}"
        yield f"The prior of {name} is {prior}, which has 95% between {middle}."


def what_the_ode_got_wrong(fit: Fit) -> Iterator[str]:
    ode = fit.ode
    if ode is None or fit.engine == "ode":
        return
    ours = {name: tuple(found[:3]) for name, found in fit.parameters.items()}
    theirs = {name: tuple(found[:3]) for name, found in ode.parameters.items()}
    if not math.isnan(fit.r0_interval[0] + ode.r0_interval[0]) and "R0" not in ours:
        ours["R0"], theirs["R0"] = (fit.r0, *fit.r0_interval), (ode.r0, *ode.r0_interval)
    faults = [fault for name in ours if (fault := _fault(name, theirs[name], ours[name]))]
    yield from faults
    if not faults:
        yield "The ODE's estimates and intervals are close to these, so chance matters little here."
    elif fit.posterior is not None:
        yield "The ODE's fit has no priors, so a part of the difference may come from those."
    if ode.noise != fit.noise:
        yield f"The ODE has no whole cases to report, so it was fitted with {ode.noise} noise."
    elif abs(gain := fit.log_likelihood - ode.log_likelihood) > 2:
        better, worse = ("stochastic model", "ODE")[:: 1 if gain > 0 else -1]
        yield (
            f"The {better} explains the reports better than the {worse}: its log likelihood is "
            f"higher by {abs(gain):.1f}."
            + " The ODE has one smooth curve, and must put every bump down to reporting."
            * (gain > 0)
        )


def _fault(name: str, ode: tuple[float, ...], chance: tuple[float, ...]) -> str | None:
    (guess, low, high), (estimate, least, most) = ode, chance
    parts = []
    if not low <= estimate <= high and not math.isclose(guess, estimate, rel_tol=1e-6):
        side = "low" if guess < estimate else "high"
        parts.append(
            f"puts {name} too {side}, at {number(guess)}: its interval, {number(low)} to "
            f"{number(high)}, misses the stochastic estimate of {number(estimate)}"
        )
    ratio = (most - least) / (high - low) if high - low > 1e-9 * abs(high) else math.nan
    if ratio > _NOTICEABLE:
        wider = f"{ratio:.1f} times as wide" if ratio < math.inf else "without an end"
        parts.append(
            f"is too sure of {'it' if parts else name}: once the epidemic's own chance is allowed "
            f"for, the interval is {wider}"
        )
    return f"The ODE {'. It '.join(parts)}." if parts else None


def forecast_summary(fit: Fit) -> Blocks:
    table = fit.forecast
    keys = ["target", "location", "target_end_date"]
    rows = [
        [*key, *part.set_index("output_type_id")["value"][[0.5, 0.025, 0.975]]]
        for key, part in table.groupby(keys, sort=False)
    ]
    chance = ", but not" if fit.engine == "ode" else ", and"
    yield (
        f"The forecast allows for doubt about the parameters, for noise in the reports{chance} for "
        "the epidemic's own chance."
    )
    yield grid(["report", "place", "at", "median", "95% low", "95% high"], rows)
