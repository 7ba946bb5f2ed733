"""The start of an outbreak as a multitype branching process: will it take off, or die out?"""

from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array

from ...deterministic import next_generation
from ...deterministic.thresholds import Seasons, has_few_cases, initial_generation
from ...model import Scenario, ScenarioLike, System, load
from ...model.basics import Floats, NotDefined
from ...model.chain import varies_with_time
from .offspring import lasting_extinction, offspring_of
from .varying_branching import varying_extinction


def outbreak_probability(scenario: ScenarioLike) -> float:
    """The chance that the initial cases start a major outbreak, in a large population that
    starts as the scenario does."""
    scenario = load(scenario)
    return float(1 - np.prod(extinction_by_bin(scenario) ** scenario.system.initial_counts))


def outbreak_probability_by_place(scenario: ScenarioLike) -> dict[str, float]:
    """The same for one new case in each place, in the first compartment that infection leads to."""
    scenario = load(scenario)
    system, extinction = scenario.system, extinction_by_bin(scenario)
    chances: dict[str, float] = {}
    for index in np.flatnonzero(system.bins_of(entry_compartments(system)[:1])):
        chances.setdefault(
            system.places[system.bins[index].place].name, float(1 - extinction[index])
        )
    return chances


def outbreak_probability_by_compartment(scenario: ScenarioLike) -> dict[str, float]:
    """The same for one individual in each infected compartment, where the first cases are."""
    scenario = load(scenario)
    system, extinction = scenario.system, extinction_by_bin(scenario)
    place = np.bincount(system.bin_places, system.initial * system.infected_bins).argmax()
    here = system.bin_places == place
    return {
        name: float(1 - extinction[here & system.bins_of([name])][0]) for name in system.infected
    }


def entry_compartments(system: System) -> list[str]:
    """Those that a new infection leads to."""
    targets = system.targets[system.infection_flows]
    entered = np.unique(system.bin_compartments[targets[targets >= 0]])
    return [system.compartments[index] for index in entered] or list(system.infected[:1])


def extinction_by_bin(scenario: Scenario) -> Floats:
    """The chance that the infection from one individual in each bin dies out."""
    if features := scenario.individual_features:
        raise NotDefined(
            f"the branching theory here takes people to be alike, but {features[0]} is set."
        )
    return _extinction(scenario.system, scenario.until)


@lru_cache(maxsize=4)
def _extinction(system: System, until: float) -> Floats:
    generation, extinction = initial_generation(system), np.ones(len(system.bins))
    if varies_with_time(system) or _drifts(system):
        extinction[generation.bins] = varying_extinction(system, generation.bins, until)
    elif generation.r0 > 1 + 1e-9:
        events = coo_array(generation.slopes @ system.count_matrix[:, generation.bins])
        offspring = offspring_of(system, generation.bins, events.row, events.col)
        extinction[generation.bins] = lasting_extinction(offspring, events.data)
    return extinction


def _drifts(system: System) -> bool:
    """Whether the uninfected move so far from their start that the first cases will feel it."""
    generation = initial_generation(system)
    if not (has_few_cases(system) and Seasons.can_follow(system, generation.bins)):
        return False
    try:
        # The chance is about 1 - 1/R, which such a drift cannot change by more than 1% of itself.
        initial, settled = generation.r0, next_generation(system).r0
        return abs(settled - initial) > 0.01 * initial * abs(initial - 1)
    except NotDefined:
        return True
