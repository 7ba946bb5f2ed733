"""Which events a run counts. By default these are the infections, by place and species."""

import math
from typing import NamedTuple

import numpy as np

from ....model import System
from ....model.basics import Bools, Ints

UNCOUNTED = -1


class Tally(NamedTuple):
    """Each event of flow f adds one to the running total `slots[f]`, of `size` totals."""

    slots: Ints
    size: int
    infecting_moves: bool  # whether a change that infects people is counted too


def infection_tally(system: System) -> Tally:
    each = system.infection_slot(system.flow_places, system.sources, system.targets)
    slots = np.where(system.infection_flows, each, UNCOUNTED)
    return Tally(slots, math.prod(system.infection_slots), infecting_moves=True)


def events_of(flows: Bools) -> Tally:
    """One total of all the chosen flows."""
    return Tally(np.where(flows, 0, UNCOUNTED), 1, infecting_moves=False)
