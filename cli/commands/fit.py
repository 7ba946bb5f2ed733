"""The command `fit`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option

from .. import options, terminal
from ..options import takes_scenario

if TYPE_CHECKING:
    from ...inference import Fit
    from ...model import Scenario


@takes_scenario()
def fit(
    scenario: "Scenario",
    data: Annotated[Path, Argument(metavar="DATA", help="A table of observations.")],
    observe: Annotated[
        list[str],
        Option(metavar="WHAT=COLUMN", help="I, west.I, I+A, a flow, or rho*infection. Repeatable."),
    ],
    free: Annotated[
        list[str], Option(metavar="NAMES", help="The parameters to fit, as beta,gamma.")
    ],
    noise: Annotated[str, Option(metavar="NAME", help="normal, poisson or negbin.")] = "normal",
    start: Annotated[str | None, Option(metavar="DATE", help="The date of time 0.")] = None,
    time: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of times, or several: year=A,week=B.")
    ] = None,
    first: Annotated[str | None, Option(metavar="DATE", help="Fit the rows from then on.")] = None,
    last: Annotated[str | None, Option(metavar="DATE", help="Fit the rows up to then.")] = None,
    where: Annotated[
        list[str] | None, Option(metavar="COLUMN=VALUE", help="Fit only these rows. Repeatable.")
    ] = None,
    sum_over: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Add up the rows that differ in it. Repeatable."),
    ] = None,
    gaps: Annotated[
        str | None,
        Option(metavar="missing|accumulate", help="Whether a gap's cases are in the next report."),
    ] = None,
    cumulative: Annotated[
        bool, Option("--cumulative", help="The columns of flows hold running totals.")
    ] = False,
    weeks: Annotated[
        str | None, Option(metavar="iso|cdc", help="Weeks begin on Monday, or on Sunday.")
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="For fitted.toml, fit.json and fit.png.")
    ] = Path("out/fit"),
    json: options.Json = False,
    seed: Annotated[int, Option(metavar="N", help="Of the stochastic runs in the figure.")] = 0,
    dates: Annotated[
        str | None, Option(metavar="ORDER", help="day-first, month-first or year-first.")
    ] = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
) -> None:
    """Fit the ODE to a case series by maximum likelihood."""
    from ...inference import fit as fit_series
    from ...model.tables import TableOptions

    options.check_folder(out)
    names = [name.strip() for item in free for name in item.split(",") if name.strip()]
    reading = TableOptions(encoding, decimal, dates, sheet)
    columns = options.pairs(observe, "--observe")
    with terminal.progress_bars() as progress:
        result = fit_series(
            scenario,
            data,
            columns,
            names,
            noise=noise,
            start=start,
            time=time,
            table_options=reading,
            first=first,
            last=last,
            where=_conditions(where or []),
            sum_over=sum_over or (),
            gaps=gaps,
            cumulative=cumulative,
            weeks=weeks,
            progress=progress,
        )
    try:
        result.save(out, seed=seed)  # first, so that a closed pipe loses no file
    finally:
        _show(result, json)
    terminal.note(f"Wrote fitted.toml, fit.json and fit.png in {out}")


def _show(result: "Fit", json: bool) -> None:
    from ...model.basics import json_text
    from ...report.words import reading_summary

    if json:
        terminal.note("\n".join(reading_summary(result)))
        print(json_text(result.to_dict()), end="")
    else:
        terminal.show(result)


def _conditions(items: list[str]) -> dict[str, list[str]]:
    """A column may be named again, for another value. An empty value picks the empty cells."""
    conditions: dict[str, list[str]] = {}
    for item in items:
        column, sign, value = item.partition("=")
        if not sign:
            raise BadParameter(f"write {item!r} as COLUMN=VALUE.", param_hint="--where")
        conditions.setdefault(column.strip(), []).append(value.strip())
    return conditions
