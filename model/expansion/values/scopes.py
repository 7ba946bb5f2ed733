"""Who defines a parameter, for which group and from when on: the scenario, a region or a lane."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...basics import Floats, Key
from ...formulas import Expr


class Written(NamedTuple):
    """What a parameter is from the epoch `first` on, and where the file says so."""

    first: int
    expr: Expr
    key: Key
    group: int | None = None  # None for all of them
    trigger: int | None = None
    levels: Floats | None = None  # of a series, at the start of each epoch
    slopes: Floats | None = None  # of a series by lines, in each epoch


@dataclass(eq=False)
class Scope:
    """The parameters that the whole scenario, a region or a lane defines."""

    label: str
    parent: "Scope | None" = None
    definitions: dict[str, list[Written]] = field(default_factory=dict)

    def chain(self) -> Iterator["Scope"]:
        yield self
        if self.parent:
            yield from self.parent.chain()

    def own(self, name: str, group: int | None) -> list[Written]:
        return [each for each in self.definitions.get(name, ()) if each.group in (None, group)]

    def timeline(self, name: str, group: int | None) -> list[Written]:
        """The scheduled values that hold here in turn: the parent's, until this has its own."""
        own = {each.first: each for each in self.own(name, group) if each.trigger is None}
        start = next(iter(own), math.inf)
        inherited = self.parent.timeline(name, group) if self.parent and start > 0 else []
        return [*(each for each in inherited if each.first < start), *own.values()]

    def triggered(self, name: str, group: int | None) -> list[Written]:
        """The values that triggers may give it here."""
        return [
            e for scope in self.chain() for e in scope.own(name, group) if e.trigger is not None
        ]

    def defines(self, name: str, group: int | None) -> bool:
        """Whether the name has a value here from the start."""
        for each in self.definitions.get(name, ()):
            if each.first == 0 and each.trigger is None and each.group in (None, group):
                return True
        return self.parent is not None and self.parent.defines(name, group)

    def names(self) -> list[str]:
        return [name for scope in self.chain() for name in scope.definitions]
