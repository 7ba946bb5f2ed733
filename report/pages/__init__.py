"""The reports. Each is one HTML file that needs no network. Read comparison.py first."""

from .analysis import analysis_files, analysis_page
from .animation import Animation, animate
from .comparison import comparison_figures, comparison_page, comparison_tables
from .fit import fit_figures, fit_page, fit_tables
from .markup import render_template
from .model import model_figures
from .published import reproduction_figures, reproduction_page, reproduction_tables, source_figures

__all__ = [
    "Animation",
    "analysis_files",
    "analysis_page",
    "animate",
    "comparison_figures",
    "comparison_page",
    "comparison_tables",
    "fit_figures",
    "fit_page",
    "fit_tables",
    "model_figures",
    "render_template",
    "reproduction_figures",
    "reproduction_page",
    "reproduction_tables",
    "source_figures",
]
