"""The report of an analysis."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from ...deterministic import Dial, run_ode
from ...deterministic.equilibrium import LARGEST_ROUTH, LARGEST_SEARCH
from ...experiments import Analysis
from ...model import EpipathError, Scenario
from ...model.basics import quietly, versions
from ..figures import (
    Figure,
    bifurcation_diagram,
    effective_r_curve,
    phase_portrait,
    sensitivity_bars,
    time_series,
)
from ..words import equilibrium_rows, outbreak_sentences, r0_remarks, threshold_sentence
from .markup import render_template
from .model import model_figures

_SMALL = 40  # bins, for the figures that solve the model many times


def analysis_page(analysis: Analysis, parameter: str | None = None) -> str:
    scenario = analysis.scenario
    small, indices = len(scenario.system.bins) <= _SMALL, analysis.sensitivity or {}
    # A series cannot be varied by one value: the diagram would be of another model.
    ranked = sorted(
        (name for name in indices if name not in scenario.spec.series),
        key=lambda name: -round(indices[name], 3) if math.isfinite(indices[name]) else 0,
    )
    with quietly():
        parameter = parameter or next(iter(ranked), None)
        threshold = analysis.threshold(parameter) if parameter else None
        figures = (
            model_figures(scenario)
            | _solution_figures(analysis)
            | {
                "portrait": _attempt(lambda: phase_portrait(scenario, changes=False))
                if small and scenario.compartments[1:]
                else None,
                "sensitivity": sensitivity_bars(indices, scenario) if indices else None,
                "bifurcation": _bifurcation(scenario, parameter, threshold)
                if small and parameter and "period" not in analysis.explanations
                else None,
            }
        )
    formulas = analysis.formulas
    return render_template(
        "analysis.html",
        analysis=analysis,
        remarks=[*r0_remarks(analysis), *outbreak_sentences(analysis)],
        scenario=scenario,
        figures=figures,
        parameter=parameter,
        threshold=threshold_sentence(scenario, parameter, threshold, 6)
        if parameter and threshold is not None
        else None,
        equilibrium_rows=equilibrium_rows,
        matrices=formulas.matrices(analysis.next_generation, analysis.closed_form)
        if formulas
        else {},
        largest_routh=LARGEST_ROUTH,
        versions=versions(),
    )


def _solution_figures(analysis: Analysis) -> dict[str, Figure | None]:
    scenario = analysis.scenario
    figures: dict[str, Figure | None] = dict.fromkeys(
        ["series", "groups", "counters", "effective_r"]
    )
    with suppress(EpipathError):  # an ODE without a solution shows among the assumptions
        ode = run_ode(scenario.homogeneous(), warn_of_fade_out=False)
        figures["series"] = time_series(ode)
        if scenario.groups:
            figures["groups"] = time_series(ode, by_group=True)
        elif scenario.counters:
            figures["counters"] = time_series(ode, compartments=scenario.counters)
        small = len(scenario.system.bins) <= LARGEST_SEARCH
        if small and "time" in analysis.explanations and analysis.r0 is not None:
            figures["effective_r"] = effective_r_curve(scenario, ode)
    return figures


def _attempt(draw: Callable[[], Figure]) -> Figure | None:
    """A figure that needs values or starts at which the model has no solution is left out."""
    try:
        return draw()
    except EpipathError:
        return None


def _bifurcation(scenario: Scenario, parameter: str, threshold: float | None) -> Figure | None:
    ends = [Dial(scenario, parameter).value, *([] if threshold is None else [threshold])]
    points = 21 if len(scenario.system.bins) <= 8 else 5
    for widening in (0.5, 0.0):  # a probability may have no room to widen
        values = np.linspace(min(ends) * (1 - widening), max(ends) * (1 + widening), points)
        if figure := _attempt(partial(bifurcation_diagram, scenario, parameter, values)):
            return figure
    return None
