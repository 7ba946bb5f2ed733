"""The command `control`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from .. import options, terminal
from ..options import takes_scenario

if TYPE_CHECKING:
    from ...model import Scenario


@takes_scenario()
def control(
    scenario: "Scenario",
    controls: Annotated[
        list[str],
        Option(
            "--control",
            metavar="NAME=LOW:HIGH",
            help="A setting that may vary in time: u, west.beta or rail.rate. Repeatable.",
        ),
    ],
    minimize: Annotated[
        str, Option(metavar="COST", help='The cost in a unit of time: "0.1*I + u^2".')
    ],
    final: Annotated[
        str | None, Option(metavar="COST", help="A cost of the state at the end.")
    ] = None,
    limits: Annotated[
        list[str] | None,
        Option("--limit", metavar="CONDITION", help='To hold throughout: "I <= 200". Repeatable.'),
    ] = None,
    strategies: Annotated[bool, Option(help="Also optimise each subset of the controls.")] = True,
    cases: Annotated[
        str | None, Option(metavar="FLOW", help="What strategies avert; infections by default.")
    ] = None,
    spending: Annotated[
        str | None, Option(metavar="COST", help="What they spend; by default, on the controls.")
    ] = None,
    starts: Annotated[int, Option(metavar="N", help="How many first guesses to solve from.")] = 4,
    engine: Annotated[
        str | None, Option(metavar="NAME", help="For the runs: agents, exact or leap; by size.")
    ] = None,
    runs: Annotated[int | None, Option(metavar="N", help="Of the policy; 0 for none.")] = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    json: options.Json = False,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="For a report, policy.toml, LaTeX, figures and tables."),
    ] = None,
) -> None:
    """The policy that makes a cost least, and how it fares on the agents."""
    from ...experiments.control import control as optimise
    from ...model.basics import json_text, say

    options.check_folder(out)
    bounds = {name: _bounds(text) for name, text in options.pairs(controls, "--control").items()}
    with terminal.progress_bars() as start:
        optimum = optimise(
            scenario,
            bounds,
            minimize,
            final=final,
            limits=limits or (),
            cases=cases,
            spending=spending,
            strategies=strategies,
            starts=starts,
            engine=engine,
            runs=runs,
            seed=seed,
            workers=workers,
            progress=start,
        )
    if json:
        print(json_text(optimum.to_dict()), end="")
    else:
        terminal.show(optimum)
    if out:
        optimum.save(out)
        terminal.note(say("Report: {file}", file=(out / "report.html").absolute()))


def _bounds(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        problem = f"write {text!r} as LOW:HIGH, as in u=0:0.9. Write decimals with '.'."
        raise typer.BadParameter(problem, param_hint="--control") from None
    return low, high
