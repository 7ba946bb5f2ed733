"""Which entries of the parameter table are the entries of a contact matrix."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...model import Scenario, System
from ...model.basics import quietly, say
from ...model.spec import ALL_LAYERS


class Contact(NamedTuple):
    layer: str
    row: int
    column: int

    @property
    def letter(self) -> str:
        return "c" if self.layer == ALL_LAYERS else self.layer


def contact_entries(scenario: Scenario) -> dict[int, Contact]:
    """The system holds them as plain numbers, and equal ones cannot be told apart. So they are
    looked up in a twin of the scenario, in which each has a mark in its last digits."""
    groups = scenario.spec.groups
    if groups is None or not groups.contacts:
        return {}
    random, keys = np.random.default_rng(0), scenario.to_dict()["groups"]
    marked = {
        layer: np.array(rows) * (1 + 1e-4 * random.uniform(0.5, 1, np.shape(rows)))
        for layer, rows in groups.contacts.items()
    }
    keys["contacts"] = {layer: matrix.tolist() for layer, matrix in marked.items()}
    with quietly():
        twin = scenario.replace(groups=keys).system
    marked.setdefault(ALL_LAYERS, np.sum(list(marked.values()), axis=0))
    values = twin.epochs[0].constants
    found: dict[int, Contact] = {}
    for index in np.flatnonzero(values != scenario.system.epochs[0].constants).tolist():
        for layer, matrix in marked.items():
            for row, column in np.argwhere(np.isclose(matrix, values[index], 1e-13, 0)).tolist():
                found.setdefault(index, Contact(layer, row, column))
    return found


def contact_notes(system: System, contacts: Mapping[Any, Contact]) -> list[str]:
    """What the symbols of the contacts mean, in sentences."""
    layers = {contact.letter: contact.layer for contact in contacts.values()}
    notes: list[str] = [
        say(
            "{letter}_ij is the entry of `{layer}` for one person of group i with group j.",
            letter=letter,
            layer=layer,
        )
        for letter, layer in layers.items()
    ]
    order = ", ".join(f"{n} = {name}" for n, name in enumerate(system.groups, start=1))
    return [*notes, say("The groups are numbered {order}.", order=order)] if notes else []
