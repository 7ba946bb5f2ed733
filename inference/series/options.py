"""The options that say how to read a case series."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from ...model import EpipathError
from ...model.basics import unknown
from ...model.tables import TableOptions

When = str | float | date
Where = Mapping[str, object | Sequence[object]]

_CHOICES = {"gaps": ("missing", "accumulate"), "weeks": ("iso", "cdc")}


@dataclass(frozen=True)
class SeriesOptions:
    """Each is the flag of `fit` with the same name."""

    start: When | None = None
    time: str | None = None
    first: When | None = None
    last: When | None = None
    where: Where = field(default_factory=dict)
    sum_over: Sequence[str] = ()
    gaps: str | None = None
    cumulative: bool = False
    weeks: str | None = None
    table: TableOptions = field(default_factory=TableOptions)

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if (value := getattr(self, option)) not in (None, *choices):
                raise EpipathError(unknown(f"choice of --{option}", str(value), choices))
        if not isinstance(self.where, Mapping):
            raise EpipathError('write `where` as a dict, as in where={"town": "Consett"}.')
        if self.cumulative and self.gaps == "missing":
            raise EpipathError(
                "a running total includes the days without a report, so --gaps missing does not "
                "apply. Leave it out."
            )


def series_options(
    start: When | None,
    time: str | None,
    first: When | None,
    last: When | None,
    where: Where | None,
    sum_over: str | Sequence[str],
    gaps: str | None,
    cumulative: bool,
    weeks: str | None,
    table: TableOptions | None,
) -> SeriesOptions:
    """From the keywords of `fit` and `likelihood`."""
    summed = [sum_over] if isinstance(sum_over, str) else sum_over
    return SeriesOptions(
        start,
        time,
        first,
        last,
        where or {},
        summed,
        gaps,
        cumulative,
        weeks,
        table or TableOptions(),
    )
