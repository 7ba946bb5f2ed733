"""The summary of a fit."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from .blocks import Blocks, Grid, grid
from .chance import forecast_summary, method_sentence, prior_sentences, what_the_ode_got_wrong
from .numbers import number
from .reading import reading_summary

if TYPE_CHECKING:
    from ...inference import Fit

_COLUMNS = ["parameter", "estimate", "95% low", "95% high", "mean", "sd", "R-hat", "effective size"]


def fit_summary(fit: Fit) -> Blocks:
    yield fit.scenario.title
    yield from reading_summary(fit)
    if fit.outlook is not None:
        yield method_sentence(fit)
        yield from prior_sentences(fit)
    yield estimates_grid(fit)
    yield likelihood_sentence(fit)
    yield from what_the_ode_got_wrong(fit)
    if fit.has_forecast:
        yield from forecast_summary(fit)
    yield from (f"Warning: {warning}" for warning in fit.warnings)


def estimates_grid(fit: Fit) -> Grid:
    rows = [[name, *found][: len(_COLUMNS)] for name, found in fit.parameters.items()]
    return grid(_COLUMNS[: len(rows[0])], rows)


def likelihood_sentence(fit: Fit) -> str:
    spreads = "".join(f", {name} = {number(value)}" for name, value in fit.spread.items())
    error = f" ± {fit.standard_error:.2f}" if fit.engine != "ode" else ""
    return (
        f"R0 = {number(fit.r0)}{_r0_interval(*fit.r0_interval)}. With {fit.noise} noise: log "
        f"likelihood {fit.log_likelihood:.2f}{error}{spreads}."
    )


def _r0_interval(low: float, high: float) -> str:
    if math.isnan(low):
        return ""
    if math.isclose(low, high, rel_tol=1e-12):
        return ", whatever the fitted values"
    return f" (95%: {number(low)} to {number(high)})"
