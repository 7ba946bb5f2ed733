"""The report of a comparison."""

import math

from ...model.basics import versions
from ...validation import Comparison
from ..figures import (
    MOST_PLACES,
    convergence_plot,
    effective_r_curve,
    heat_map,
    outcome_histograms,
    overview,
    place_panels,
    threshold_plot,
)
from .markup import render_template
from .model import model_figures


def comparison_page(comparison: Comparison) -> str:
    scenario, ode = comparison.scenario, comparison.ode
    many = len(scenario.regions) > MOST_PLACES
    figures = model_figures(scenario, result=ode) | {
        "overview": overview(comparison),
        "places": place_panels(comparison),
        "outcomes": outcome_histograms(comparison) if scenario.infected else None,
        "heat": heat_map(ode) if many else None,
        "effective_r": None if math.isnan(comparison.r0) else effective_r_curve(scenario),
        "convergence": comparison.convergence and convergence_plot(comparison.convergence),
        "threshold": comparison.threshold and threshold_plot(comparison.threshold),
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
