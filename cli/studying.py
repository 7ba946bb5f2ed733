"""Commands that vary parameters: sweep and fit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from . import options, terminal
from .options import takes_scenario

if TYPE_CHECKING:
    from ..model import Scenario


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
    from ..experiments import sweeping
    from ..report.style import save_figure

    options.check_folder(out)
    axes = {
        name: options.values(text, "--grid")
        for name, text in options.pairs(grid or [], "--grid").items()
    }
    ranges = {
        name: _range(text) for name, text in options.pairs(hypercube or [], "--hypercube").items()
    }
    with terminal.progress_bars() as start:
        result = sweeping.sweep(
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
    save_figure(result.plot(), out / "sweep.png")
    terminal.show(result)
    print(f"Wrote summary.csv, summary.parquet, sweep.png and the runs in {out}")


def _range(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(":"))
    except ValueError:
        raise typer.BadParameter(f"write {text!r} as LOW:HIGH.", param_hint="--hypercube") from None
    return low, high


@takes_scenario()
def fit(
    scenario: "Scenario",
    data: Annotated[Path, Argument(metavar="DATA", help="A table of observations.")],
    observe: Annotated[
        list[str], Option(metavar="WHAT=COLUMN", help="I, west.I, I+A or a flow. Repeatable.")
    ],
    free: Annotated[
        list[str], Option(metavar="NAMES", help="The parameters to fit, as beta,gamma.")
    ],
    noise: Annotated[str, Option(metavar="NAME", help="normal, poisson or negbin.")] = "normal",
    start: Annotated[str | None, Option(metavar="DATE", help="The date of time 0.")] = None,
    time: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of dates or times.")
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="For fitted.toml, fit.json and fit.png.")
    ] = Path("out/fit"),
    json: options.Json = False,
    seed: Annotated[int, Option(metavar="N", help="Of the stochastic runs in the figure.")] = 0,
    dates: Annotated[
        str | None, Option(metavar="day-first|month-first", help="How to read 01/02/2020.")
    ] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Fit the ODE to a case series by maximum likelihood."""
    from ..experiments import fitting
    from ..model.files import json_text
    from ..model.tables import TableOptions

    options.check_folder(out)
    names = [name.strip() for item in free for name in item.split(",") if name.strip()]
    reading = TableOptions(encoding, decimal, dates, sheet)
    columns = options.pairs(observe, "--observe")
    result = fitting.fit(
        scenario, data, columns, names, noise=noise, start=start, time=time, table_options=reading
    )
    if json:
        print(json_text(result.to_dict()), end="")
    else:
        terminal.show(result)
    result.save(out, seed=seed)
    terminal.note(f"Wrote fitted.toml, fit.json and fit.png in {out}")
