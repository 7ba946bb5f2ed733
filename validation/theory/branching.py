"""The start of an outbreak as a multitype branching process: will it take off, or die out?"""

import math
from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array, csc_array
from scipy.sparse.linalg import gmres, splu

from ...deterministic import disease_free_state, next_generation
from ...model import Result, Scenario, ScenarioLike, System, load
from ...model.basics import Array, Bools, Floats, NotDefined
from ...model.chain import rate_slopes

_ITERATIONS = 200
_MISTAKEN = 1e-3  # the chance that an outbreak called major would still have died out


def outbreak_probability(scenario: ScenarioLike) -> float:
    """The chance that the initial cases start a major outbreak, in a large population."""
    scenario = load(scenario)
    extinction = _extinction(scenario)
    return float(1 - np.prod(extinction**scenario.system.initial_counts))


def outbreak_probability_by_place(scenario: ScenarioLike) -> dict[str, float]:
    """The same for one new case in each place, in the compartment that infection leads to."""
    scenario = load(scenario)
    system, extinction = scenario.system, _extinction(scenario)
    entered = [system.bins[n].compartment for n in system.targets[system.infection_flows] if n >= 0]
    compartment = min(entered, default=system.compartments.index(system.infected[0]))
    chances: dict[str, float] = {}
    for index, bin_ in enumerate(system.bins):
        if bin_.compartment == compartment:
            chances.setdefault(system.places[bin_.place].name, float(1 - extinction[index]))
    return chances


def _extinction(scenario: Scenario) -> Floats:
    if features := scenario.individual_features:
        raise NotDefined(
            f"the branching theory here takes people to be alike, but {features[0]} is set."
        )
    return _extinction_by_bin(scenario.system)


@lru_cache(maxsize=4)
def _extinction_by_bin(system: System) -> Floats:
    """The least solution of q = G(q), which Newton's method reaches from 0."""
    generation, size = next_generation(system), len(system.bins)
    extinction = np.ones(size)
    if generation.r0 <= 1 + 1e-9:
        return extinction
    bins, types = generation.bins, len(generation.bins)
    slopes = rate_slopes(system, disease_free_state(system))
    events = coo_array(slopes @ system.count_matrix[:, bins])
    flows, parents, rates = events.row, events.col, events.data
    # An event moves its parent, or else leaves it be and adds a case. `types` stands for no case.
    position = np.full(size + 1, types)
    position[bins] = np.arange(types)
    children, moves = position[system.targets[flows]], system.sources[flows] == bins[parents]
    kept = np.where(moves, types, parents)

    chances = np.append(np.zeros(types), 1.0)
    for _ in range(_ITERATIONS):
        balance = np.bincount(
            parents, rates * (chances[kept] * chances[children] - chances[parents]), types
        )
        values = np.r_[rates * chances[children], rates * chances[kept], -rates]
        where = np.tile(parents, 3), np.r_[kept, children, parents]
        step = _solve(csc_array((values, where), shape=(types, types + 1))[:, :types], -balance)
        chances[:types] = np.minimum(chances[:types] + step, 1.0)
        if np.abs(step).max() < 1e-11:
            break
    extinction[bins] = chances[:types].clip(0)
    return extinction


def _solve(matrix: csc_array, right: Array) -> Floats:
    if matrix.nnz > 20 * len(right) > 20_000:  # richly connected: factorising would fill it in
        solution, failed = gmres(matrix, right, rtol=1e-10, restart=100, maxiter=20)
        if not failed:
            return np.asarray(solution, dtype=float)
    return np.asarray(splu(matrix).solve(right), dtype=float)


def major_outbreaks(result: Result, ode: Result, reproduction: float) -> Bools:
    """Which runs took off, judged beside the same scenario's ODE and R0.

    A run did if its infected rose so far above their start that dying out early had become a
    thousand-to-one chance; if it had half of the ODE's infections; or, with R0 above 1, if
    infection is still there at the end.
    """
    infected, mean_field = result.series(), ode.series()[0]
    rise = math.sqrt(max(result.scenario.population, 4))
    if reproduction > 1:
        rise = min(rise, max(2.0, -math.log(_MISTAKEN) / math.log(reproduction)))
    major: Bools = infected.max(axis=1) >= mean_field[0] + rise
    if reproduction > 1:
        major |= infected[:, -1] > 0
        major |= rise <= mean_field[0] > mean_field.max() - rise  # it began at its height
        if result.infections is not None and ode.infections is not None:
            major |= result.infections.sum(axis=1) >= max(ode.infections.sum() / 2, 1)
    return major
