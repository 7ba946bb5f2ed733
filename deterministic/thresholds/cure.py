"""The initial state as it was before anybody was infected."""

from functools import lru_cache

import numpy as np

from ...model import System
from ...model.basics import Floats
from ...model.chain import flow_rates

_FEW_CASES = 0.1  # of a species


def cured_start(system: System, *, recovered: bool = False, choice: int | None = None) -> Floats:
    """Each case is returned to the susceptibles that it came from, and reservoirs are emptied.

    With `recovered`, so are those who have had the infection. Where there are several kinds of
    susceptibles, the most susceptible gets them; or with `choice`, that one of the kinds.
    """
    roles = system.roles
    leaving = system.bins_of(roles.infected + roles.recovered * recovered)
    state = np.where(leaving, 0.0, system.initial)
    position = {bin_: index for index, bin_ in enumerate(system.bins)}
    for index in np.flatnonzero(leaving & (system.initial > 0)):
        bin_ = system.bins[index]
        origins = roles.origins.get(system.compartments[bin_.compartment], ())
        homes = [position[bin_._replace(compartment=system.compartments.index(n))] for n in origins]
        homes = [home for home in homes if not leaving[home]]
        if homes and choice is not None:
            homes = [homes[choice % len(homes)]]
        elif homes[1:]:
            homes = _most_susceptible(system, homes)
        shares = system.initial[homes] if system.initial[homes].any() else np.ones(len(homes))
        state[homes] += system.initial[index] * shares / (shares.sum() or 1.0)
    return state


def _most_susceptible(system: System, bins: list[int]) -> list[int]:
    """Of the bins that hold anybody at the start, if some do."""
    bins = [index for index in bins if system.initial[index]] or bins
    hazards = _infection_hazards(system)[bins]
    return [
        n for n, hazard in zip(bins, hazards, strict=True) if hazard >= hazards.max() * (1 - 1e-6)
    ]


@lru_cache(maxsize=4)
def _infection_hazards(system: System) -> Floats:
    state = system.initial + 1e-9 * system.initial.max()
    flows = system.infection_flows & (system.sources >= 0)
    rates = np.nan_to_num(flow_rates(system, state)[flows])
    return np.asarray(np.bincount(system.sources[flows], rates, len(state)) / state, dtype=float)


def has_few_cases(system: System) -> bool:
    """Whether the start is the beginning of an outbreak: at most a tenth of any species is ill."""
    for species in system.roles.species:
        members = system.bins_of(species.compartments)
        counted = (members & ~system.infected_bins).any()  # else its susceptibles are only implied
        ill = system.initial[members & system.infected_bins].sum()
        if counted and ill > _FEW_CASES * (1 + 1e-9) * system.initial[members].sum():
            return False
    return True
