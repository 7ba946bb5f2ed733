"""Tell the runs that took off from those that died out early, as the branching theory does."""

import math

import numpy as np

from ...model import Result, Scenario
from ...model.basics import Bools, Floats, NotDefined
from .branching import extinction_by_bin, trigger_in_the_way

_MISTAKEN = 1e-3  # the chance that an outbreak called major would still have died out


def major_outbreaks(result: Result, ode: Result, reproduction: float) -> Bools:
    """Which runs took off, judged beside the same scenario's ODE.

    A run did if it reached a state from which dying out had become a thousand-to-one chance, or
    if its cases rose by the square root of the population. Where infection can spread at the start,
    it also did if it had half of the ODE's infections, or is likelier than not to outlast the end.
    `reproduction` stands in where the scenario has no branching theory.
    """
    cases, mean_field = result.series(), ode.series()[0]
    rise = math.sqrt(_population(ode))
    major: Bools = cases.max(axis=1) >= mean_field[0] + rise
    weights = _weights(ode.scenario, reproduction)
    if not weights.any():
        return major
    if result.places != ode.scenario.places:
        weights = weights[[ode.scenario.places.index(place) for place in result.places]]
    # Groups may differ much in what a case leads to; a table of totals has only their mean.
    counts = result.counts if result.group_counts is None else result.group_counts
    weights = weights if result.groups else weights.mean(axis=1)
    # Minus the logarithm of the chance that all the infection in a state dies out.
    safety = counts.reshape(*cases.shape, -1) @ weights.ravel()
    major |= safety.max(axis=1) >= -math.log(_MISTAKEN)
    major |= safety[:, -1] >= math.log(2)
    if result.infections is not None and ode.infections is not None:
        major |= result.infections.sum(axis=1) >= max(ode.infections.sum() / 2, 1)
    return major


def can_take_off(ode: Result, reproduction: float) -> bool:
    """Whether one case at the start has any chance of a major outbreak."""
    if _is_triggered_early(ode.scenario):
        return bool(major_outbreaks(ode, ode, reproduction)[0])
    return bool(_weights(ode.scenario, reproduction).any())


def _is_triggered_early(scenario: Scenario) -> bool:
    try:
        return trigger_in_the_way(scenario.homogeneous().system, scenario.until) is not None
    except NotDefined:
        return bool(scenario.system.triggers)


def _population(ode: Result) -> float:
    """The hosts, at their most. Susceptibles that are only implied, as by 1 - x, are many."""
    scenario = ode.scenario
    hosts = [name for species in scenario.roles.species for name in species.compartments]
    implied = not all(scenario.roles.origins.values())
    return float(max(ode.series(hosts).max(), max(scenario.scale, 1000) if implied else 4))


def _weights(scenario: Scenario, reproduction: float) -> Floats:
    """By place, group and compartment: minus the log of the chance that one case's line ends."""
    system = scenario.system
    try:
        extinction = extinction_by_bin(scenario.homogeneous())
    except NotDefined:
        spreads = reproduction > 1 and not _is_triggered_early(scenario)
        chance = 1 / reproduction if spreads else 1.0
        extinction = np.where(system.bins_of(scenario.cases), chance, 1.0)
    sizes = system.to_group_cells(np.ones(len(system.bins)))
    return np.asarray(system.to_group_cells(-np.log(extinction.clip(1e-12))) / sizes)
