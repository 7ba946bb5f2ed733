"""The report of a comparison."""

import math

from ...deterministic import changes_left_out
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
from ..figures.compared_groups import MOST_PANELS, counter_comparison, group_comparison
from ..figures.firings import firing_times
from ..words import kept_apart
from ..words.comparison import firing_grid
from .markup import render_template
from .model import model_figures


def comparison_page(comparison: Comparison) -> str:
    scenario, ode = comparison.scenario, comparison.ode
    many = len(scenario.regions) > MOST_PLACES
    figures = model_figures(scenario, result=ode) | {
        "overview": overview(comparison),
        "places": place_panels(comparison),
        "groups": group_comparison(comparison) if comparison.runs.groups else None,
        "counters": counter_comparison(comparison) if comparison.runs.counters else None,
        "firings": firing_times(comparison) if scenario.system.triggers else None,
        "heat": heat_map(ode) if many else None,
        "effective_r": None if math.isnan(comparison.r0) else effective_r_curve(scenario, ode),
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
        firings=firing_grid(comparison),
        most_panels=MOST_PANELS,
        left_out=changes_left_out(scenario),
        versions=versions(),
    )
