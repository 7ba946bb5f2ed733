"""What an import has to tell the user: what it assumed, what is in doubt, and what it refuses."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ....model import EpipathError
from ....model.basics import listed

_MOST_NAMES = 6


class Unsupported(EpipathError):
    """A part of the file that a scenario cannot honour."""


@dataclass
class Remarks:
    assumptions: list[str] = field(default_factory=list)  # choices where the file is silent
    doubts: list[str] = field(default_factory=list)  # where results may differ from the file's

    def assume(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def doubt(self, sentence: str) -> None:
        if sentence not in self.doubts:
            self.doubts.append(sentence)


def some(names: Sequence[str]) -> str:
    """As in "a, b and 12 more"."""
    if len(names) <= _MOST_NAMES:
        return listed(names)
    return listed([*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"])
