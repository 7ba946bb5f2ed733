"""What a sweep is to do, and what it found."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model import Scenario
from ...model.basics import Array, Displayable, counted

MEASURES = ("peak", "peak_time", "total_infections")
Columns = dict[str, Array]
"""A table of runs. For so small a table, pandas would cost more than the runs do."""


class Part(NamedTuple):
    """The unit of work, and of storage."""

    point: int
    runs: range


class Plan(NamedTuple):
    scenario: Scenario
    parameters: tuple[str, ...]
    points: tuple[tuple[float, ...], ...]
    engine: str
    runs: int
    seed: int
    part_runs: int

    def parts(self) -> Iterator[Part]:
        for point in range(len(self.points)):
            for first in range(0, self.runs, self.part_runs):
                yield Part(point, range(first, min(first + self.part_runs, self.runs)))


def joined(tables: Sequence[Columns]) -> pd.DataFrame:
    return pd.DataFrame({name: np.concatenate([t[name] for t in tables]) for name in tables[0]})


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Displayable):
    """`runs` has a row for each run at each point, and `table` a row for each point."""

    plan: Plan
    runs: pd.DataFrame

    @cached_property
    def table(self) -> pd.DataFrame:
        """The swept values, R0, the outbreak frequency, and each measure's mean and deviation
        beside the ODE's. A parameter with the name of a column gets the prefix `parameter.`."""
        columns = {
            "runs": ("run", "size"),
            "r0": ("r0", "first"),
            "outbreak_frequency": ("major", "mean"),
        }
        for name in MEASURES:
            columns |= {
                name: (name, "mean"),
                f"{name}_sd": (name, "std"),
                f"ode_{name}": (f"ode_{name}", "first"),
            }
        table = self.runs.groupby("point").agg(**columns)
        labels = [f"parameter.{name}" if name in columns else name for name in self.plan.parameters]
        values = pd.DataFrame(list(self.plan.points), columns=labels).loc[table.index]
        return pd.concat([values, table], axis=1).reset_index(drop=True)

    def __repr__(self) -> str:
        plan = self.plan
        return (
            f"<Sweep of {', '.join(plan.parameters)}: {len(plan.points)} points, "
            f"{counted(plan.runs, 'run')} each on {plan.engine}>"
        )
