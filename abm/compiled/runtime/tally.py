"""Which events a run counts. By default these are the infections, place by place."""

from typing import NamedTuple

import numpy as np

from ....model import System
from ....model.basics import Bools, Ints

UNCOUNTED = -1


class Tally(NamedTuple):
    """Each event of flow f adds one to the running total `slots[f]`, of `size` totals."""

    slots: Ints
    size: int
    infecting_moves: bool  # whether a change that infects people adds to its place's total


def infections_by_place(system: System) -> Tally:
    slots = np.where(system.infection_flows, system.flow_places, UNCOUNTED)
    return Tally(slots, len(system.places), infecting_moves=True)


def events_of(flows: Bools) -> Tally:
    """One total of all the chosen flows."""
    return Tally(np.where(flows, 0, UNCOUNTED), 1, infecting_moves=False)
