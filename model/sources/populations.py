"""A population table: how many people there are of each age, or in each named group."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..basics import EpipathError, Floats
from ..spec import Band, age_band
from ..tables import Table, TableLike, TableOptions, match_names, read_table
from .selection import Selection

_LABELS = (
    "group_name",
    "age",
    "age group",
    "group",
    "ages",
    "agegrp",
    "lower.age.limit",
    "age.group",
    "umur",
    "kelompok umur",
)
_COUNTS = ("value", "population", "total", "poptotal", "count", "people", "share", "jumlah")
_SEXES = (["f", "m"], ["female", "male"], ["females", "males"], ["laki-laki", "perempuan"])


class Population(NamedTuple):
    name: str
    labels: list[str]
    counts: Floats

    def named(self, groups: Sequence[str]) -> Floats | None:
        """The groups' sizes, if the rows are just these groups."""
        matches = matching(self.labels, groups)
        found = [matches.get(label) for label in self.labels]
        if len(found) != len(groups) or set(found) != set(groups):
            return None
        return self.counts[[found.index(group) for group in groups]]

    def in_bands(self, bands: Sequence[Band]) -> Floats:
        """People are taken to be spread evenly over the years of a row."""
        own = ordered_bands(self.labels, self.name)
        sizes = np.zeros(len(bands))
        for row, count in zip(own, self.counts, strict=True):
            for n, band in enumerate(bands):
                shared = min(band.end, row.end) - max(band.start, row.start)
                if (
                    shared > 0
                    and row.end == math.inf
                    and (band.start > row.start or band.end < row.end)
                ):
                    raise EpipathError(
                        f"{self.name} counts everybody of {row.start:g} and over together, so no "
                        "group or row of a matrix can begin later than that."
                    )
                if shared > 0:
                    sizes[n] += count * (
                        1.0 if row.end == math.inf else shared / (row.end - row.start)
                    )
        return sizes


def read_population(
    source: TableLike, column: str | None, selection: Selection, options: TableOptions
) -> Population:
    table = read_table(source, [*_LABELS, *_COUNTS, *filter(None, [column])], options)
    table = selection.rows_of(table)
    ages = table.find(*_LABELS) or 0
    labels = table.names(ages)
    for label, _ in filter(lambda pair: pair[1] > 1, Counter(labels).items()):
        raise EpipathError(
            f"{table.name} has several rows for {label!r}. Choose one population by its columns, "
            'as in where = { Location = "Indonesia", Time = 2020 }.'
        )
    columns = [table.require(column)] if column else _count_columns(table, ages)
    return Population(table.name, labels, np.sum([table.numbers(n, least=0) for n in columns], 0))


def matching(labels: Sequence[str], groups: Sequence[str]) -> dict[str, str]:
    """The group that each label names, by its words or by its years, as "[0,5)" names "0-4"."""
    by_years = {age_band(name): name for name in groups if not name.isdigit()}
    alike = {
        text: by_years[band] for text in labels if (band := age_band(text)) and band in by_years
    }
    return alike | match_names(labels, groups)


def _count_columns(table: Table, labels: int) -> list[int]:
    others = [n for n, title in enumerate(table.header) if n != labels and title]
    if sorted(table.header[n].casefold() for n in others) in _SEXES:
        return others
    found = others[0] if len(others) == 1 else table.find(*_COUNTS)
    if found is None:
        raise EpipathError(
            f"{table.name}: cannot tell which column holds the population. Name it with `column`, "
            f"from: {', '.join(table.header[n] for n in others)}."
        )
    return [found]


def ordered_bands(labels: Sequence[str], owner: str) -> list[Band]:
    """Bands that follow each other without a gap. Where all labels are plain numbers, each is the
    first year of its band, and the last band is open."""
    bands = []
    for label in labels:
        if (band := age_band(label)) is None:
            raise EpipathError(
                f"{owner}: {label!r} is no age, such as 7, 5-9 or 65+. (A spreadsheet may have "
                "turned an age into a date.)"
            )
        bands.append(band)
    starts = sorted(band.start for band in bands)
    if all(label.rstrip("+").isdigit() for label in labels):
        ends = dict(zip(starts, [*starts[1:], math.inf], strict=True))
        if len({round(b - a) for a, b in pairwise(starts[2:])}) <= 1:  # else a row may be missing
            bands = [Band(band.start, ends[band.start]) for band in bands]
    for before, after in pairwise(sorted(bands)):
        if before.end != after.start:
            fault = "are missing" if before.end < after.start else "are counted twice"
            raise EpipathError(f"{owner}: people aged {min(before.end, after.start):g} {fault}.")
    return bands
