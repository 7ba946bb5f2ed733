"""The command `analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .. import options, terminal
from ..options import takes_scenario

if TYPE_CHECKING:
    from ...model import Scenario


@takes_scenario()
def analyze(
    scenario: "Scenario",
    json: options.Json = False,
    latex: Annotated[
        bool, Option("--latex", help="Print the equations, F, V and R0 as LaTeX.")
    ] = False,
    equations: Annotated[
        bool, Option("--equations", help="Print the ODE and its definitions as text.")
    ] = False,
    threshold: Annotated[
        str | None, Option(metavar="NAME", help="Find this parameter's value at R0 = 1.")
    ] = None,
    bifurcations: Annotated[
        str | None, Option(metavar="NAME=LOW:HIGH", help="Follow the equilibria along a setting.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Also write report.html, chapter.tex, figures and tables."),
    ] = None,
) -> None:
    """R0, equilibria, stability and the chance of an outbreak."""
    from ...experiments import analyze
    from ...model.basics import json_text, say

    options.check_folder(out)
    analysis = analyze(scenario, bifurcations=bifurcations)
    if threshold:
        analysis.threshold(threshold)
    if json or latex:
        print(json_text(analysis.to_dict()) if json else analysis.latex(), end="")
    elif equations:
        print(analysis.equations(), end="")
    else:
        terminal.show(analysis)
    if out:
        analysis.save(out, parameter=threshold)
        terminal.note(say("Report: {path}", path=str((out / "report.html").absolute())))
        terminal.note(say("Chapter: {path}", path=str((out / "chapter.tex").absolute())))
