"""The options that settle what a table leaves ambiguous."""

from dataclasses import dataclass

from ..basics import EpipathError, unknown

_CHOICES = {"decimal": (".", ","), "dates": ("day-first", "month-first", "year-first")}


@dataclass(frozen=True)
class TableOptions:
    """How to read a table, where the file itself does not tell.

    `decimal` is "." or ","; `dates` is "day-first", "month-first" or "year-first"; `sheet` is for
    workbooks.
    """

    encoding: str | None = None
    decimal: str | None = None
    dates: str | None = None
    sheet: str | None = None
    in_scenario: bool = False  # whether messages name keys of the `section`, or flags
    section: str = "geography"

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if getattr(self, option) not in (None, *choices):
                raise EpipathError(unknown(option, str(getattr(self, option)), choices))

    def spell(self, option: str, value: str) -> str:
        return (
            f'{option} = "{value}" in [{self.section}]'
            if self.in_scenario
            else f"--{option} '{value}'"
        )
