"""Commands that derive: analyze and reproduce."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from . import options, terminal
from .options import takes_scenario

if TYPE_CHECKING:
    from ..model import Scenario


@takes_scenario()
def analyze(
    scenario: "Scenario",
    json: options.Json = False,
    latex: Annotated[
        bool, Option("--latex", help="Print the equations, F, V and R0 as LaTeX.")
    ] = False,
    threshold: Annotated[
        str | None, Option(metavar="NAME", help="Find this parameter's value at R0 = 1.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write report.html and analysis.json.")
    ] = None,
) -> None:
    """R0, equilibria, stability and the chance of an outbreak."""
    from ..experiments.analysis import Analysis
    from ..model.files import json_text

    options.check_folder(out)
    analysis = Analysis(scenario)
    if threshold:
        analysis.threshold(threshold)
    if json or latex:
        print(json_text(analysis.to_dict()) if json else analysis.latex(), end="")
    else:
        terminal.show(analysis)
    if out:
        analysis.save(out, parameter=threshold)
        terminal.note(f"Report: {(out / 'report.html').absolute()}")


def reproduce(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="A published model; all by default.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Also write report.html, with the plots redrawn.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of the stochastic runs in the plots.")] = 0,
) -> None:
    """Recompute the figures that the published models print."""
    from ..experiments import reproducing

    options.check_folder(out)
    reproduction = reproducing.reproduce(name)
    terminal.show(reproduction)
    if out:
        reproduction.save(out, seed=seed)
        print(f"Report: {(out / 'report.html').absolute()}")
