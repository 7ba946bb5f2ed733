"""The summary of a fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .blocks import Blocks, grid
from .numbers import number

if TYPE_CHECKING:
    from ...inference import Fit


def fit_summary(fit: Fit) -> Blocks:
    yield fit.scenario.title
    yield grid(
        ["parameter", "estimate", "95% low", "95% high"],
        [[name, *found] for name, found in fit.parameters.items()],
    )
    spreads = "".join(f", {name} = {number(value)}" for name, value in fit.spread.items())
    yield (
        f"R0 = {number(fit.r0)}. With {fit.noise} noise: log likelihood "
        f"{fit.log_likelihood:.2f}{spreads}."
    )
    yield from (f"Warning: {warning}" for warning in fit.warnings)
