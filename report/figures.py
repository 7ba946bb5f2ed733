"""Every figure that can be asked for by name. Each function returns a matplotlib `Figure`."""

from .curves import effective_r_curve, outcome_histograms, place_panels, time_series
from .diagram import flow_diagram
from .dynamics import bifurcation_diagram, phase_portrait, sensitivity_bars
from .maps import heat_map, region_map

__all__ = [
    "bifurcation_diagram",
    "effective_r_curve",
    "flow_diagram",
    "heat_map",
    "outcome_histograms",
    "phase_portrait",
    "place_panels",
    "region_map",
    "sensitivity_bars",
    "time_series",
]
