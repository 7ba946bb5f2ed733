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
from ..words import kept_apart
from .markup import render_template
from .model import model_figures


def comparison_page(comparison: Comparison) -> str:
    scenario, ode = comparison.scenario, comparison.ode
    many = len(scenario.regions) > MOST_PLACES
    figures = model_figures(scenario, result=ode) | {
        "overview": overview(comparison),
        "places": place_panels(comparison),
        "heat": heat_map(ode) if many else None,
        "effective_r": None if math.isnan(comparison.r0) else effective_r_curve(scenario),
        "convergence": comparison.convergence and convergence_plot(comparison.convergence),
        "threshold": comparison.threshold and threshold_plot(comparison.threshold),
    }
    apart = kept_apart(scenario) if scenario.cases else []
    histograms = {species: outcome_histograms(comparison, species) for species in apart}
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
        histograms=histograms,
        shares=shares,
        versions=versions(),
    )
