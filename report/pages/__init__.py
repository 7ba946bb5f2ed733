"""The reports. Each is one HTML file that needs no network. Read comparison.py first."""

from .analysis import analysis_page
from .animation import Animation, animate
from .comparison import comparison_page
from .fit import fit_page
from .markup import render_template
from .model import model_figures
from .published import reproduction_page, source_figures

__all__ = [
    "Animation",
    "analysis_page",
    "animate",
    "comparison_page",
    "fit_page",
    "model_figures",
    "render_template",
    "reproduction_page",
    "source_figures",
]
