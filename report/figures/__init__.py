"""Every figure. Each function returns a matplotlib `Figure`. Read style.py first."""

from .bifurcations import bifurcation_figure
from .compared_groups import MOST_PANELS, counter_comparison, group_comparison
from .curves import (
    MOST_PLACES,
    blamed_places,
    effective_r_curve,
    outcome_histograms,
    overview,
    place_panels,
    quick_curves,
    time_series,
)
from .diagram import flow_diagram
from .dynamics import bifurcation_diagram, phase_portrait, sensitivity_bars
from .firings import firing_times
from .fits import fit_plot
from .geometry import ASPECT, Geometry, lay_out
from .group_curves import curves_by_group
from .histories import history_plot
from .inference import hidden_plot, posterior_plot, profiles_plot, reports_plot
from .inputs import contact_map, series_plot
from .maps import draw_ground, heat_map, region_map
from .scans import convergence_plot, threshold_plot
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Figure,
    band,
    compartment_colours,
    data_url,
    drawing,
    label_time,
    panels,
    peak_time_label,
    render,
    save_figure,
    shared_legend,
    styled,
)
from .sweeps import sweep_plot
from .tornado import sensitivity_figures, sobol_plot, tornado_plot

__all__ = [
    "ASPECT",
    "BLUE",
    "GREEN",
    "GREY",
    "INK",
    "MOST_PANELS",
    "MOST_PLACES",
    "ORANGE",
    "PURPLE",
    "SKY",
    "VERMILION",
    "Figure",
    "Geometry",
    "band",
    "bifurcation_diagram",
    "bifurcation_figure",
    "blamed_places",
    "compartment_colours",
    "contact_map",
    "convergence_plot",
    "counter_comparison",
    "curves_by_group",
    "data_url",
    "draw_ground",
    "drawing",
    "effective_r_curve",
    "firing_times",
    "fit_plot",
    "flow_diagram",
    "group_comparison",
    "heat_map",
    "hidden_plot",
    "history_plot",
    "label_time",
    "lay_out",
    "outcome_histograms",
    "overview",
    "panels",
    "peak_time_label",
    "phase_portrait",
    "place_panels",
    "posterior_plot",
    "profiles_plot",
    "quick_curves",
    "region_map",
    "render",
    "reports_plot",
    "save_figure",
    "sensitivity_bars",
    "sensitivity_figures",
    "series_plot",
    "shared_legend",
    "sobol_plot",
    "styled",
    "sweep_plot",
    "threshold_plot",
    "time_series",
    "tornado_plot",
]
