"""The summary of an analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .blocks import MOST_ROWS, Blocks, grid
from .numbers import number

if TYPE_CHECKING:
    from ...experiments import Analysis


def analysis_summary(analysis: Analysis) -> Blocks:
    yield analysis.scenario.title
    if analysis.r0 is not None:
        form = analysis.closed_form
        yield f"R0 = {analysis.r0:.7g}"
        yield from (
            f"{symbol} = {expression}" for symbol, expression in (form.lines if form else ())
        )
        yield from (f"{symbol} is {text}." for symbol, text in (form.given.items() if form else ()))
    yield from (
        f"R0 = 1 at {name} = {value:.7g}"
        for name, value in analysis.thresholds.items()
        if value is not None
    )
    if analysis.outbreak_probability is not None:
        yield (
            "Chance of a major outbreak from the initial state: "
            f"{analysis.outbreak_probability:.4g}"
        )
    if len(analysis.r0_by_place) > 1:
        chances = analysis.outbreak_probability_by_place
        rows = [[place, value, chances.get(place)] for place, value in analysis.r0_by_place.items()]
        yield grid(["place", "own R0", "outbreak from one case"], rows, digits=6)
    for point in analysis.equilibria:
        leading = (
            f"; leading eigenvalue {number(point.linearisation.leading)}"
            if point.linearisation
            else ""
        )
        yield f"{point.kind.capitalize()} equilibrium: {point.stability}{leading}"
        rows = [[place, *counts.values()] for place, counts in point.state.items()]
        yield grid(["place", *analysis.scenario.compartments], rows, most=8, digits=7)
    if indices := analysis.sensitivity:
        ranked = sorted(indices.items(), key=lambda item: -abs(item[1]))
        yield "Sensitivity of R0: " + ", ".join(
            f"{name} {index:+.3f}" for name, index in ranked[:MOST_ROWS]
        )
    yield grid(
        ["assumption", "status", "detail"],
        [[a.name, a.status, a.detail] for a in analysis.assumptions],
    )
    _ = analysis.formulas
    yield from (
        f"Note on {topic.replace('_', ' ').replace('r0', 'R0')}: {text}"
        for topic, text in analysis.explanations.items()
    )
