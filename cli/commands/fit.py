"""The command `fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from .. import options, terminal
from ..options import takes_scenario

if TYPE_CHECKING:
    from ...model import Scenario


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
    from ...inference import fit as fit_series
    from ...model.basics import json_text
    from ...model.tables import TableOptions

    options.check_folder(out)
    names = [name.strip() for item in free for name in item.split(",") if name.strip()]
    reading = TableOptions(encoding, decimal, dates, sheet)
    columns = options.pairs(observe, "--observe")
    result = fit_series(
        scenario, data, columns, names, noise=noise, start=start, time=time, table_options=reading
    )
    if json:
        print(json_text(result.to_dict()), end="")
    else:
        terminal.show(result)
    result.save(out, seed=seed)
    terminal.note(f"Wrote fitted.toml, fit.json and fit.png in {out}")
