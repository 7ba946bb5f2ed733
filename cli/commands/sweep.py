"""The command `sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from .. import options, terminal
from ..options import takes_scenario

if TYPE_CHECKING:
    from ...model import Scenario


@takes_scenario()
def sweep(
    scenario: "Scenario",
    out: Annotated[Path, Option(metavar="DIR", help="Repeat the command to resume a sweep in it.")],
    grid: Annotated[
        list[str] | None, Option(metavar="NAME=VALUES", help="1,2,5 or LOW:HIGH:COUNT. Repeatable.")
    ] = None,
    hypercube: Annotated[
        list[str] | None, Option(metavar="NAME=LOW:HIGH", help="A range to sample. Repeatable.")
    ] = None,
    samples: Annotated[
        int | None, Option(metavar="N", help="Points of the Latin hypercube.")
    ] = None,
    engine: Annotated[str, Option(metavar="NAME", help="agents, exact, leap or ode.")] = "exact",
    runs: options.Runs = 100,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Run a grid or Latin hypercube of parameter values."""
    from ...experiments import sweep as run_sweep
    from ...report.figures import save_figure

    options.check_folder(out)
    axes = {
        name: options.values(text, "--grid")
        for name, text in options.pairs(grid or [], "--grid").items()
    }
    ranges = {
        name: _range(text) for name, text in options.pairs(hypercube or [], "--hypercube").items()
    }
    with terminal.progress_bars() as start:
        result = run_sweep(
            scenario,
            axes,
            hypercube=ranges,
            samples=samples,
            engine=engine,
            runs=100 if runs is None else runs,
            seed=seed,
            workers=workers,
            out=out,
            client=scheduler,
            progress=start,
        )
    try:
        save_figure(result.plot(), out / "sweep.png")
    finally:
        terminal.show(result)
    print(f"Wrote summary.csv, summary.parquet, sweep.png and the runs in {out}")


def _range(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        problem = f"write {text!r} as LOW:HIGH. Write decimals with '.'."
        raise typer.BadParameter(problem, param_hint="--hypercube") from None
    return low, high
