"""The figures of fits, sweeps, scans and bifurcations. Read fits.py first."""

from .bifurcations import bifurcation_figure
from .dynamics import bifurcation_diagram, phase_portrait, sensitivity_bars
from .fits import fit_plot
from .inference import hidden_plot, posterior_plot, profiles_plot, reports_plot
from .scans import convergence_plot, threshold_plot
from .sweeps import sweep_plot
from .tornado import sensitivity_figures, sobol_plot, tornado_plot

__all__ = [
    "bifurcation_diagram",
    "bifurcation_figure",
    "convergence_plot",
    "fit_plot",
    "hidden_plot",
    "phase_portrait",
    "posterior_plot",
    "profiles_plot",
    "reports_plot",
    "sensitivity_bars",
    "sensitivity_figures",
    "sobol_plot",
    "sweep_plot",
    "threshold_plot",
    "tornado_plot",
]
