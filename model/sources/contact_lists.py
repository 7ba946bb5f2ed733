"""A contact matrix that is written as a list, with a row for each pair of ages."""

from pathlib import Path

import numpy as np

from ..basics import EpipathError
from ..tables import Matrix, TableOptions, first_cells, read_table
from .selection import Selection, rows_where

# As Prem et al. (2021) and socialmixr write them. Their file does say "cotactee".
_OWN = ("age_contactor", "age.group")
_OTHER = ("age_cotactee", "age_contactee", "contact.age.group")
_VALUES = ("mean_number_of_contacts", "contacts", "value")
_LAYER = "location_contact"


def is_list(file: Path, options: TableOptions) -> bool:
    cells = first_cells(file, options)
    return not any(cells.isdisjoint(titles) for titles in (_OWN, _OTHER, _VALUES))


def read_list(file: Path, layer: str, selection: Selection, options: TableOptions) -> Matrix:
    table = selection.rows_of(read_table(file, [*_OWN, *_OTHER, *_VALUES], options))
    if table.find(_LAYER) is not None and _LAYER not in selection.wanted:
        table = rows_where(table, {_LAYER: "all" if layer == "contacts" else layer})
    labels, rows = table.categories(table.require(*_OWN))
    others = table.choices(table.require(*_OTHER), "age", labels)
    columns = [labels.index(label) for label in others]
    values = np.full((len(labels),) * 2, np.nan)
    values[rows, columns] = table.numbers(table.require(*_VALUES), least=0)
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        raise EpipathError(f"{file} has no contacts of {labels[row]} with {labels[column]}.")
    if len(table) > values.size:
        raise EpipathError(
            f"{file} holds several matrices. Choose one by its columns, as in "
            'where = { iso3c = "IDN", setting = "overall" }.'
        )
    return Matrix(values, labels, labels)
