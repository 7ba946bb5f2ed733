"""What `.plot()`, `.save()` and a notebook show for each kind of object."""

import os
from pathlib import Path
from typing import Any

from ..deterministic import BifurcationDiagram, run_ode
from ..experiments import Analysis, Reproduction, Sweep
from ..experiments.control import OptimalControl
from ..inference import Fit, Likelihood
from ..model import History, Result, Scenario
from ..model.basics import in_language, json_text
from ..model.tables import table_writer
from ..validation import Comparison, Convergence, ThresholdCurve
from .control import control_files, policy_plot
from .figures import (
    Figure,
    bifurcation_figure,
    convergence_plot,
    fit_plot,
    flow_diagram,
    history_plot,
    overview,
    phase_portrait,
    reports_plot,
    sweep_plot,
    threshold_plot,
    time_series,
)
from .pages import (
    analysis_files,
    comparison_figures,
    comparison_page,
    comparison_tables,
    fit_figures,
    fit_page,
    fit_tables,
    model_figures,
    render_template,
    reproduction_figures,
    reproduction_page,
    reproduction_tables,
    source_figures,
)
from .paste import Files, files_to_paste, write_folder
from .words import summarise


def plot(thing: object, *, language: str | None = None, **options: Any) -> Figure:
    with in_language(language):
        return _main_figure(thing, **options)


def _main_figure(thing: object, **options: Any) -> Figure:
    match thing:
        case Scenario():
            return time_series(run_ode(thing.homogeneous()), **options)
        case Result():
            return time_series(thing, **options)
        case Comparison():
            return overview(thing, **options)
        case Analysis():
            return phase_portrait(thing.scenario, **options)
        case BifurcationDiagram():
            return bifurcation_figure(thing, **options)
        case OptimalControl():
            return policy_plot(thing)
        case History():
            return history_plot(thing, **options)
        case Convergence():
            return convergence_plot(thing, **options)
        case ThresholdCurve():
            return threshold_plot(thing, **options)
        case Sweep():
            return sweep_plot(thing, **options)
        case Fit() if thing.outlook is None:
            return fit_plot(thing, **options)
        case Fit() | Likelihood():
            return reports_plot(thing)
        case Reproduction():
            return next(
                iter(source_figures(thing.table["model"].iloc[0], **{"seed": 0} | options).values())
            )
    raise TypeError(f"cannot draw a {type(thing).__name__}")


def to_html(thing: object) -> str:
    """The terminal's summary, with the figures that suit it."""
    if isinstance(thing, Scenario):
        shown = model_figures(thing)
        shown["diagram"] = shown["diagram"] or flow_diagram(thing)
        figures = list(filter(None, shown.values()))
    elif isinstance(thing, Result) and thing.group_counts is not None:
        figures = [plot(thing), plot(thing, by_group=True)]
    else:
        figures = [] if isinstance(thing, Analysis | Reproduction) else [plot(thing)]
    return render_template("card.html", blocks=summarise(thing), figures=figures)


def save(
    thing: object, folder: str | os.PathLike[str], *, language: str | None = None, **options: Any
) -> None:
    """Everything is made before anything is written, so a failure leaves earlier files alone."""
    with in_language(language):
        _save(thing, folder, **options)


def _save(thing: object, folder: str | os.PathLike[str], **options: Any) -> None:
    files: Files
    match thing:
        case Comparison():
            figures = comparison_figures(thing)
            files = files_to_paste(figures, comparison_tables(thing)) | {
                "report.html": comparison_page(thing, figures),
                "summary.json": json_text(thing.to_dict()),
            }
        case Analysis():
            files = analysis_files(thing, **options)
        case Reproduction():
            table = thing.table.to_csv(index=False, lineterminator="\n")
            by_model = reproduction_figures(thing, **options)
            numbered = {
                f"{model}_{n}": figure
                for model, own in by_model.items()
                for n, figure in enumerate(own.values(), start=1)
            }
            files = files_to_paste(numbered, reproduction_tables(thing)) | {
                "report.html": reproduction_page(thing, figures=by_model, **options),
                "reproduction.csv": table,
            }
        case Fit():
            figures = fit_figures(thing, plot(thing, **options))
            files = files_to_paste(figures, fit_tables(thing)) | {
                "fitted.toml": thing.scenario.to_toml(),
                "fit.json": json_text(thing.to_dict()),
            }
            files |= {} if thing.outlook is None else {"report.html": fit_page(thing, figures)}
            files["fit.png"] = files["figures/fit.png"]
        case OptimalControl():
            files = control_files(thing)
        case _:
            raise TypeError(f"cannot save a {type(thing).__name__}")
    write_folder(folder, files)
    if isinstance(thing, Fit):
        _save_tables(thing, Path(folder))


def _save_tables(fit: Fit, folder: Path) -> None:
    import pyarrow as pa

    tables = {} if fit.outlook is None else {"hidden.csv": fit.hidden}
    tables |= {"forecast.csv": fit.forecast} if fit.has_forecast else {}
    tables |= {"draws.parquet": fit.draws_table()} if fit.posterior else {}
    for name, table in tables.items():
        with table_writer(folder / name, fit.scenario.to_toml) as write:
            write(pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata())
