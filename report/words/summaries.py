"""Short summaries, as lines and tables, which the terminal and notebooks both show."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ...model.basics import counted
from .analysis import analysis_summary
from .bifurcations import bifurcation_summary
from .blocks import Blocks, Grid, frame_grid
from .chance import likelihood_summary
from .comparison import comparison_summary, convergence_summary, threshold_summary
from .control import control_summary
from .fit import fit_summary
from .scenario import scenario_summary
from .sweeps import sweep_summary
from .triggers import FiringTally

if TYPE_CHECKING:
    from ...experiments import Reproduction
    from ...model import History, Result


def summarise(thing: object) -> list[str | Grid]:
    """The first block is a title. Classes are known by name, so that none has to be imported."""
    names = (kind.__name__ for kind in type(thing).__mro__)
    return list(_SUMMARIES[next(name for name in names if name in _SUMMARIES)](thing))


def _result(result: Result) -> Blocks:
    yield result.scenario.title
    yield f"{counted(result.runs, 'run')} on {result.engine}" + (
        "." if result.seed is None else f", with seed {result.seed}."
    )
    yield frame_grid(result.summary(), most=5)
    if result.group_counts is not None:
        by_group = result.summary(by_group=True).drop(columns="run").groupby("group", sort=False)
        yield "By group" + (", as medians over the runs:" if result.runs > 1 else ":")
        yield frame_grid(by_group.median().reset_index())
    yield from FiringTally(result.scenario).add(result).sentences()


def _history(history: History) -> Blocks:
    yield history.scenario.title
    yield (
        f"{len(history):,} events in {counted(len(history.runs), 'run')}, of which "
        f"{history.is_infection.sum():,} are infections."
    )
    if history.scenario.paths:
        yield frame_grid(history.path_shares().reset_index())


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
        yield frame_grid(
            rows.assign(result=rows["result"] + marks).drop(columns=["model", "cause"]),
            len(rows),
            7,
        )
        yield from (f"({n}) {cause}" for cause, n in causes.items())


_SUMMARIES: dict[str, Callable[[Any], Blocks]] = {
    "Scenario": scenario_summary,
    "Result": _result,
    "History": _history,
    "Analysis": analysis_summary,
    "BifurcationDiagram": bifurcation_summary,
    "Comparison": comparison_summary,
    "Convergence": convergence_summary,
    "ThresholdCurve": threshold_summary,
    "Sweep": sweep_summary,
    "OptimalControl": control_summary,
    "Fit": fit_summary,
    "Likelihood": likelihood_summary,
    "Reproduction": _reproduction,
}
