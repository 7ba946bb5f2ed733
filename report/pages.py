"""The reports. Each is one HTML file that needs no network."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..deterministic import run_ode
from ..deterministic.stability import LARGEST_ROUTH
from ..experiments.analysis import Analysis
from ..experiments.reproducing import Reproduction, case_scenario, published
from ..experiments.simulation import simulate
from ..model import EpipathError, Scenario
from ..model.errors import quietly
from ..model.provenance import versions
from ..validation import Comparison
from . import curves, dynamics, maps, studies
from .diagram import flow_diagram
from .markup import render_template
from .style import Figure

_SMALL = 40  # bins, for the figures that solve the model many times
_BOXES = 12


def model_figures(scenario: Scenario, **map_options: Any) -> dict[str, Figure | None]:
    return {
        "diagram": flow_diagram(scenario) if len(scenario.compartments) <= _BOXES else None,
        "map": maps.region_map(scenario, **map_options) if scenario.regions[1:] else None,
    }


def comparison_page(comparison: Comparison) -> str:
    scenario, ode = comparison.scenario, comparison.ode
    many = len(scenario.regions) > curves.MOST_PLACES
    figures = model_figures(scenario, result=ode) | {
        "overview": curves.overview(comparison),
        "places": curves.place_panels(comparison),
        "outcomes": curves.outcome_histograms(comparison) if scenario.infected else None,
        "heat": maps.heat_map(ode) if many else None,
        "effective_r": None if math.isnan(comparison.r0) else curves.effective_r_curve(scenario),
        "convergence": comparison.convergence and studies.convergence_plot(comparison.convergence),
        "threshold": comparison.threshold and studies.threshold_plot(comparison.threshold),
    }
    shares = comparison.path_shares
    if shares is not None:
        shares = shares.loc[
            (shares["caught"] + shares["imported"]).sort_values(ascending=False).index[:10]
        ]
    return render_template(
        "comparison.html",
        comparison=comparison,
        scenario=scenario,
        figures=figures,
        shares=shares,
        versions=versions(),
    )


def analysis_page(analysis: Analysis, parameter: str | None = None) -> str:
    scenario = analysis.scenario
    small, indices = len(scenario.system.bins) <= _SMALL, analysis.sensitivity or {}
    ranked = sorted(
        indices, key=lambda name: -round(indices[name], 3) if math.isfinite(indices[name]) else 0
    )
    with quietly():
        parameter = parameter or next(iter(ranked), None)
        threshold = analysis.threshold(parameter) if parameter else None
        figures = model_figures(scenario) | {
            "series": _attempt(lambda: curves.time_series(run_ode(scenario.homogeneous()))),
            "portrait": _attempt(lambda: dynamics.phase_portrait(scenario))
            if small and scenario.compartments[1:]
            else None,
            "sensitivity": dynamics.sensitivity_bars(indices) if indices else None,
            "bifurcation": _bifurcation(scenario, parameter, threshold)
            if small and parameter
            else None,
        }
    formulas = analysis.formulas
    return render_template(
        "analysis.html",
        analysis=analysis,
        scenario=scenario,
        figures=figures,
        parameter=parameter,
        threshold=threshold,
        matrices=formulas.matrices(analysis.next_generation, analysis.closed_form)
        if formulas
        else {},
        largest_routh=LARGEST_ROUTH,
        versions=versions(),
    )


def _attempt(draw: Callable[[], Figure]) -> Figure | None:
    """A figure that needs values or starts at which the model has no solution is left out."""
    try:
        return draw()
    except EpipathError:
        return None


def _bifurcation(scenario: Scenario, parameter: str, threshold: float | None) -> Figure | None:
    ends = [scenario.value_of(parameter), *([] if threshold is None else [threshold])]
    points = 21 if len(scenario.system.bins) <= 8 else 5
    for widening in (0.5, 0.0):  # a probability may have no room to widen
        values = np.linspace(min(ends) * (1 - widening), max(ends) * (1 + widening), points)
        if figure := _attempt(partial(dynamics.bifurcation_diagram, scenario, parameter, values)):
            return figure
    return None


def reproduction_page(reproduction: Reproduction, seed: int) -> str:
    models = {
        name: {
            "scenario": case_scenario(name, rows["case"].iloc[0]),
            "rows": rows,
            "figures": source_figures(name, seed),
        }
        for name in dict.fromkeys(reproduction.table["model"])
        for rows in [reproduction.table[reproduction.table["model"] == name]]
    }
    return render_template(
        "reproduction.html", table=reproduction.table, models=models, seed=seed, versions=versions()
    )


def source_figures(model: str, seed: int) -> dict[str, Figure]:
    """A source's plots, redrawn, by caption."""
    source, figures = published()[model], {}
    for case in dict.fromkeys(entry["case"] for entry in source["printed"]):
        scenario = case_scenario(model, case)
        runs = simulate(scenario, "exact", 5, seed)
        caption = (
            f"{case}: the ODE over five exact runs, at {scenario.scale:g} individuals to a model "
            "unit"
        )
        figures[caption] = curves.time_series(runs, ode=run_ode(scenario), separate=True)
        if portrait := source.get("portrait"):
            figures[f"{case}: phase portraits"] = dynamics.phase_portrait(
                scenario, portrait["axes"][0], portrait["axes"][1], starts=portrait["starts"]
            )
    for parameter in source.get("swept", ()):
        scenario = case_scenario(model, source["printed"][0]["case"])
        figures[f"The endemic equilibrium as {parameter} goes from 0 to 1"] = (
            dynamics.bifurcation_diagram(
                scenario, parameter, np.linspace(0, 1, 11), compartments=scenario.compartments
            )
        )
    return figures
