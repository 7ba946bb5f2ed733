"""Commands about scenario files: list, show, check and export."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .. import terminal
from ..options import takes_scenario

if TYPE_CHECKING:
    from ...model import Scenario


def list_builtins() -> None:
    """List the built-in scenarios."""
    from ...model import builtin_titles

    for name, title in builtin_titles().items():
        print(f"{name:23}{title}")


def show(
    source: Annotated[str, Argument(metavar="SCENARIO", help="A built-in name or a file.")],
    flows: Annotated[
        bool, Option("--flows", help="Write its equations out as flows, to edit.")
    ] = False,
) -> None:
    """Print a scenario's file, to start your own from."""
    from ...model import show as text_of

    sys.stdout.flush()
    sys.stdout.buffer.write(text_of(source, flows=flows).encode())


@takes_scenario()
def check(scenario: "Scenario") -> None:
    """Check a scenario without running it."""
    from ...abm import report_rounding
    from ...model.basics import say

    report_rounding(scenario)
    terminal.show(scenario)
    terminal.tell(say("The scenario is valid."))


@takes_scenario()
def export(
    scenario: "Scenario",
    out: Annotated[Path, Option(metavar="FILE", help="The file to write.")],
    to: Annotated[str, Option(metavar="FORMAT", help="The format.")] = "sbml",
) -> None:
    """Write a scenario as SBML, for other simulators."""
    from ...experiments import export as write_model
    from ...model.basics import say

    write_model(scenario, out, to)
    terminal.tell(say("Wrote {files}", files=out))
