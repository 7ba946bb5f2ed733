"""What every engine returns: labelled counts over runs, times, places and compartments."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from ..basics import Array, Displayable, EpipathError, Floats, counted, limits, unknown
from ..chain import Species
from ..scenario import Scenario
from .history import History

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result(Displayable):
    """Runs of a scenario, in individuals.

    `counts` has the axes run, time, place and compartment. `infections` has each run's new
    infections in each of the scenario's places, and `species_infections` in each of its species;
    a table from another program has neither.
    """

    scenario: Scenario
    engine: str
    times: Floats
    places: tuple[str, ...]
    counts: Array
    infections: Array | None = None
    seed: int | None = None
    first_run: int = 0
    history: History | None = None
    species_infections: Array | None = None

    @property
    def compartments(self) -> tuple[str, ...]:
        return self.scenario.compartments

    @property
    def runs(self) -> int:
        return len(self.counts)

    def series(
        self,
        compartments: str | Sequence[str] | None = None,
        places: str | Sequence[str] | None = None,
    ) -> Array:
        """Runs by times, summed over the compartments (default: the cases) and places."""
        chosen = self.scenario.cases if compartments is None else compartments
        columns = _positions("compartment", chosen, self.compartments)
        rows = slice(None) if places is None else _positions("place", places, self.places)
        total: Array = self.counts[:, :, rows].sum(axis=2)[:, :, columns].sum(axis=2)
        return total

    def summary(self, species: str | None = None, *, by_species: bool = False) -> pd.DataFrame:
        """For each run: the peak of the cases, its time, and the total of new infections.

        `species` keeps to one population, by its name or one of its compartments. `by_species`
        gives a row for each population that has cases.
        """
        import pandas as pd

        every = self.scenario.roles.species
        if by_species:
            tables = [self.summary(name).assign(species=name) for name in self.scenario.species]
            return pd.concat(tables, ignore_index=True) if tables else self.summary()
        cases, totals = self.series(), self.infections
        if species is not None:
            position = _species_position(species, every)
            cases = self.series(every[position].cases)
            totals = self.species_infections
            totals = None if totals is None else totals[:, [position]]
        return pd.DataFrame(
            {
                "run": self.first_run + np.arange(self.runs),
                "peak": cases.max(axis=1),
                "peak_time": self.times[cases.argmax(axis=1)],
                "total_infections": np.nan if totals is None else totals.sum(axis=1),
            }
        )

    def columns(self) -> dict[str, Array]:
        """The run table as arrays, with each place as its position in `places`."""
        runs, times, places, _ = self.counts.shape
        values = self.counts.reshape(runs * times * places, -1)
        return {
            "run": np.repeat(self.first_run + np.arange(runs), times * places),
            "time": np.tile(np.repeat(self.times, places), runs),
            "place": np.tile(np.arange(places), runs * times),
        } | {name: values[:, column] for column, name in enumerate(self.compartments)}

    def to_frame(self) -> pd.DataFrame:
        """The run table: `run`, `time`, `place`, then one column for each compartment."""
        import pandas as pd

        columns = self.columns()
        return pd.DataFrame(columns | {"place": pd.Index(self.places).take(columns["place"])})

    def to_arrow(self) -> Any:
        """The run table as an Arrow table, which notes the engine and the seed."""
        import pyarrow as pa

        columns = self.columns()
        places = pa.DictionaryArray.from_arrays(columns["place"].astype("int32"), self.places)
        notes = {"engine": self.engine, "seed": self.seed}
        return pa.table(columns | {"place": places}, metadata={"epipath": json.dumps(notes)})

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run table to a .csv or .parquet file."""
        from ..tables import table_writer

        with table_writer(path, self.scenario.to_toml) as write:
            write(self.to_arrow())

    def __repr__(self) -> str:
        seed = "" if self.seed is None else f", seed {self.seed}"
        return (
            f"<Result of {self.scenario.title!r}: {counted(self.runs, 'run')} on "
            f"{self.engine}{seed}>"
        )


def split_infections(scenario: Scenario, tallies: Array) -> dict[str, Any]:
    """A result's two totals of infections, from the engines' counts by run and slot."""
    grid = tallies.reshape(len(tallies), *scenario.system.infection_slots)
    return {"infections": grid.sum(axis=2), "species_infections": grid.sum(axis=1)}


def join_results(parts: Iterable[Result], runs: int) -> Result:
    """Join consecutive batches, `runs` in all, letting go of each as it is copied."""
    parts = iter(parts)
    first = next(parts)
    if first.runs == runs:
        return next(parts, first)
    counts = np.empty((runs, *first.counts.shape[1:]), first.counts.dtype)
    infections, by_species, histories = [], [], []
    for part in chain([first], parts):
        start = part.first_run - first.first_run
        counts[start : start + part.runs] = part.counts
        infections += [] if part.infections is None else [part.infections]
        by_species += [] if part.species_infections is None else [part.species_infections]
        histories += [] if part.history is None else [part.history]
    return replace(
        first,
        counts=counts,
        infections=np.concatenate(infections) if infections else None,
        species_infections=np.concatenate(by_species) if by_species else None,
        history=histories[0].joined(histories[1:]) if histories else None,
    )


def check_result_size(scenario: Scenario, runs: int) -> None:
    times, cells = len(scenario.times), len(scenario.places) * len(scenario.compartments)
    if runs * times * cells > limits.RESULT_VALUES:
        raise EpipathError(
            f"{counted(runs, 'run')} of {times:,} times and {cells:,} cells are more than "
            f"{limits.RESULT_VALUES:,} values, the limit for a result in memory. Raise `every`, or "
            "take the runs in batches with epipath.stream() or `epipath run --out`."
        )


def _species_position(name: str, every: Sequence[Species]) -> int:
    names = [species.name for species in every]
    homes = (n for n, species in enumerate(every) if name in species.compartments)
    position = names.index(name) if name in names else next(homes, None)
    if position is None:
        raise EpipathError(unknown("species", name, names))
    return position


def _positions(kind: str, names: str | Sequence[str], choices: Sequence[str]) -> list[int]:
    names = [names] if isinstance(names, str) else names
    for name in names:
        if name not in choices:
            raise EpipathError(unknown(kind, name, choices))
    return [choices.index(name) for name in names]
