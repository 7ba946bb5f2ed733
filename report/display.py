"""What `.plot()`, `.save()` and a notebook show for each kind of object."""

import os
from pathlib import Path
from typing import Any

from ..deterministic import run_ode
from ..experiments.analysis import Analysis
from ..experiments.fitting import Fit
from ..experiments.reproducing import Reproduction
from ..experiments.sweep_result import Sweep
from ..model import History, Result, Scenario
from ..model.files import json_text, write_text
from ..validation import Comparison, Convergence, ThresholdCurve
from . import curves, dynamics, pages, studies
from .diagram import flow_diagram
from .maps import region_map
from .markup import render_template
from .style import Figure, save_figure
from .summaries import summarise


def plot(thing: object, **options: Any) -> Figure:
    match thing:
        case Scenario():
            return curves.time_series(run_ode(thing.homogeneous()), **options)
        case Result():
            return curves.time_series(thing, **options)
        case Comparison():
            return curves.overview(thing, **options)
        case Analysis():
            return dynamics.phase_portrait(thing.scenario, **options)
        case History():
            return studies.history_plot(thing, **options)
        case Convergence():
            return studies.convergence_plot(thing, **options)
        case ThresholdCurve():
            return studies.threshold_plot(thing, **options)
        case Sweep():
            return studies.sweep_plot(thing, **options)
        case Fit():
            return studies.fit_plot(thing, **options)
        case Reproduction():
            return next(
                iter(
                    pages.source_figures(
                        thing.table["model"].iloc[0], **{"seed": 0} | options
                    ).values()
                )
            )
    raise TypeError(f"cannot draw a {type(thing).__name__}")


def to_html(thing: object) -> str:
    """The terminal's summary, with the figures that suit it."""
    if isinstance(thing, Scenario):
        figures = [flow_diagram(thing), *([region_map(thing)] if thing.regions[1:] else [])]
    else:
        figures = [] if isinstance(thing, Analysis | Reproduction) else [plot(thing)]
    return render_template("card.html", blocks=summarise(thing), figures=figures)


def save(thing: object, folder: str | os.PathLike[str], **options: Any) -> None:
    """Everything is made before anything is written, so a failure leaves earlier files alone."""
    match thing:
        case Comparison():
            files = {
                "report.html": pages.comparison_page(thing),
                "summary.json": json_text(thing.to_dict()),
            }
        case Analysis():
            files = {
                "report.html": pages.analysis_page(thing, **options),
                "analysis.json": json_text(thing.to_dict()),
            }
        case Reproduction():
            table = thing.table.to_csv(index=False, lineterminator="\n")
            files = {
                "report.html": pages.reproduction_page(thing, **options),
                "reproduction.csv": table,
            }
        case Fit():
            files = {
                "fitted.toml": thing.scenario.to_toml(),
                "fit.json": json_text(thing.to_dict()),
            }
            save_figure(studies.fit_plot(thing, **options), Path(folder) / "fit.png")
        case _:
            raise TypeError(f"cannot save a {type(thing).__name__}")
    for name, text in files.items():
        write_text(Path(folder) / name, text)
