"""Short summaries, as lines and tables, which the terminal and notebooks both show."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ..model.errors import counted
from .numbers import number

if TYPE_CHECKING:
    import pandas as pd

    from ..experiments.analysis import Analysis
    from ..experiments.fitting import Fit
    from ..experiments.reproducing import Reproduction
    from ..experiments.sweep_result import Sweep
    from ..model import History, Result, Scenario
    from ..validation import Comparison, Convergence, ThresholdCurve

_MOST_ROWS = 16


class Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]


Blocks = Iterator[str | Grid]


def summarise(thing: object) -> list[str | Grid]:
    """The first block is a title. Classes are known by name, so that none has to be imported."""
    names = (kind.__name__ for kind in type(thing).__mro__)
    return list(_SUMMARIES[next(name for name in names if name in _SUMMARIES)](thing))


def _grid(
    header: list[str], rows: list[list[Any]], most: int = _MOST_ROWS, digits: int = 4
) -> Grid:
    shown = [[number(cell, digits) for cell in row] for row in rows[:most]]
    more = [[f"({len(rows) - most:,} more)", *[""] * (len(header) - 1)]] if rows[most:] else []
    return Grid(header, shown + more)


def _frame(table: pd.DataFrame, most: int = _MOST_ROWS, digits: int = 4) -> Grid:
    return _grid(
        [str(name).replace("_", " ") for name in table.columns],
        table.to_numpy(object).tolist(),
        most,
        digits,
    )


def _scenario(scenario: Scenario) -> Blocks:
    yield scenario.title
    yield from filter(
        None,
        [scenario.spec.description, scenario.spec.source and f"Source: {scenario.spec.source}"],
    )
    regions, system = len(scenario.regions), scenario.system
    yield (
        f"{scenario.population:,} individuals in {counted(regions, 'region')} and "
        f"{counted(len(scenario.places) - regions, 'lane')}, with "
        f"{counted(len(system.flows), 'flow')}, "
        f"for {scenario.until:g} {scenario.time_units}."
    )
    flows = [
        [name, text]
        for name, specs in scenario.spec.flows.items()
        for spec in specs
        for text in spec.flow
    ]
    yield from [_grid(["flow", "from -> to : rate"], flows)] if flows else []
    values = [f"{name} = {value:g}" for name, value in scenario.parameters.items()]
    yield from (
        [f"Parameters: {', '.join(values[:30])}{', ...' if values[30:] else ''}"] if values else []
    )
    yield from [f"Variants: {', '.join(scenario.variants)}"] if scenario.variants else []


def _result(result: Result) -> Blocks:
    yield result.scenario.title
    yield f"{counted(result.runs, 'run')} on {result.engine}" + (
        "." if result.seed is None else f", with seed {result.seed}."
    )
    yield _frame(result.summary(), most=5)


def _history(history: History) -> Blocks:
    yield history.scenario.title
    yield (
        f"{len(history):,} events in {counted(len(history.runs), 'run')}, of which "
        f"{history.is_infection.sum():,} are infections."
    )
    if history.scenario.paths:
        yield _frame(history.path_shares().reset_index())


def _analysis(analysis: Analysis) -> Blocks:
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
        yield _grid(["place", "own R0", "outbreak from one case"], rows, digits=6)
    for point in analysis.equilibria:
        leading = (
            f"; leading eigenvalue {number(point.linearisation.leading)}"
            if point.linearisation
            else ""
        )
        yield f"{point.kind.capitalize()} equilibrium: {point.stability}{leading}"
        rows = [[place, *counts.values()] for place, counts in point.state.items()]
        yield _grid(["place", *analysis.scenario.compartments], rows, most=8, digits=7)
    if indices := analysis.sensitivity:
        ranked = sorted(indices.items(), key=lambda item: -abs(item[1]))
        yield "Sensitivity of R0: " + ", ".join(
            f"{name} {index:+.3f}" for name, index in ranked[:_MOST_ROWS]
        )
    yield _grid(
        ["assumption", "status", "detail"],
        [[a.name, a.status, a.detail] for a in analysis.assumptions],
    )
    _ = analysis.formulas
    yield from (
        f"Note on {topic.replace('_', ' ').replace('r0', 'R0')}: {text}"
        for topic, text in analysis.explanations.items()
    )


def _comparison(comparison: Comparison) -> Blocks:
    yield comparison.scenario.title
    yield f"Verdict: {comparison.verdict}. {comparison.headline}"
    yield from (*comparison.reasons, *comparison.notes)
    chance = comparison.outbreak_probability
    outbreak = "" if math.isnan(chance) else f" Chance of a major outbreak: {chance:.1%}."
    yield (
        "R0 is not defined." if math.isnan(comparison.r0) else f"R0 = {comparison.r0:.4g}."
    ) + f"{outbreak} Seed {comparison.seed}."
    medians = comparison.outcomes()[["runs", "peak", "peak_time", "total_infections"]]
    yield _frame(medians.reset_index(names="median"))
    yield from list(_convergence(comparison.convergence))[1:] if comparison.convergence else []
    yield from list(_threshold(comparison.threshold))[1:] if comparison.threshold else []


def _convergence(study: Convergence) -> Blocks:
    yield "Convergence to the ODE"
    yield _frame(study.table)
    yield (
        f"The slope is {study.slope:.2f} (theory: -0.5). A typical run is within 5% of the ODE "
        f"from about {number(float(f'{study.population_for():.2g}'))} individuals."
    )


def _threshold(curve: ThresholdCurve) -> Blocks:
    yield "The threshold"
    yield _frame(curve.table.rename(columns={"value": curve.parameter}))


def _sweep(sweep: Sweep) -> Blocks:
    plan, table = sweep.plan, sweep.table
    yield plan.scenario.title
    yield (
        f"{counted(len(table), 'point')}, with {counted(plan.runs, 'run')} each on {plan.engine}. "
        f"Seed {plan.seed}."
    )
    yield _frame(
        table[
            [
                *table.columns[: len(plan.parameters)],
                "r0",
                "outbreak_frequency",
                "peak",
                "ode_peak",
                "total_infections",
            ]
        ]
    )


def _fit(fit: Fit) -> Blocks:
    yield fit.scenario.title
    yield _grid(
        ["parameter", "estimate", "95% low", "95% high"],
        [[name, *found] for name, found in fit.parameters.items()],
    )
    spreads = "".join(f", {name} = {number(value)}" for name, value in fit.spread.items())
    yield (
        f"R0 = {number(fit.r0)}. With {fit.noise} noise: log likelihood "
        f"{fit.log_likelihood:.2f}{spreads}."
    )
    yield from (f"Warning: {warning}" for warning in fit.warnings)


def _reproduction(reproduction: Reproduction) -> Blocks:
    table = reproduction.table
    yield f"{(table['result'] == 'matches').sum()} of {len(table)} printed figures match"
    for model, rows in table.groupby("model", sort=False):
        yield str(model)
        causes = {
            cause: n for n, cause in enumerate(dict.fromkeys(filter(None, rows["cause"])), start=1)
        }
        marks = rows["cause"].map(
            lambda cause, causes=causes: f" ({causes[cause]})" if cause else ""
        )
        yield _frame(
            rows.assign(result=rows["result"] + marks).drop(columns=["model", "cause"]),
            len(rows),
            7,
        )
        yield from (f"({n}) {cause}" for cause, n in causes.items())


_SUMMARIES: dict[str, Callable[[Any], Blocks]] = {
    "Scenario": _scenario,
    "Result": _result,
    "History": _history,
    "Analysis": _analysis,
    "Comparison": _comparison,
    "Convergence": _convergence,
    "ThresholdCurve": _threshold,
    "Sweep": _sweep,
    "Fit": _fit,
    "Reproduction": _reproduction,
}
