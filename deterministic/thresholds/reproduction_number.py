"""R0 as the spectral radius of F V^-1 (van den Driessche and Watmough 2002), with sparse
algebra."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, splu

from ...model import OUTSIDE, Scenario, ScenarioLike, System, load
from ...model.basics import Floats, Ints, NotDefined
from ...model.chain import rate_slopes
from ...model.formulas import Count, evaluate
from ..ode import solve
from .disease_free import disease_free_state

_DENSE_SIZE = 400


@dataclass(frozen=True, eq=False)
class NextGeneration:
    """New infections `F` and transfers `V`, over the infected `bins`."""

    system: System
    bins: Ints
    F: csr_array
    V: csr_array

    @cached_property
    def r0(self) -> float:
        if not (np.isfinite(self.F.data).all() and np.isfinite(self.V.data).all()):
            raise NotDefined("a rate has no finite slope at the disease-free state.")
        if not self.bins.size:
            raise NotDefined("no flow enters or leaves an infected compartment.")
        radius = _spectral_radius(self.F, self.V)
        if radius is None:
            raise NotDefined(
                f"V is singular or unstable: {self._trapped()}. Add a flow that ends the "
                "infection, "
                "or mark a flow that makes new cases with `infection = true`."
            )
        return radius

    @cached_property
    def r0_by_place(self) -> dict[str, float]:
        """Each place's own R0, where leaving counts as removal; nan where its V is singular."""
        places = self.system.bin_places[self.bins]
        cuts = np.searchsorted(places, np.arange(len(self.system.places) + 1))
        radii = (
            _spectral_radius(self.F[block, block], self.V[block, block])
            for block in map(slice, cuts, cuts[1:])
        )
        names = (place.name for place in self.system.places)
        return {name: np.nan if r is None else r for name, r in zip(names, radii, strict=True)}

    @property
    def labels(self) -> list[str]:
        return [self.system.bin_name(index) for index in self.bins]

    @property
    def matrix(self) -> Floats:
        """F V^-1, dense."""
        return np.linalg.solve(self.V.toarray().T, self.F.toarray().T).T.astype(float)

    def _trapped(self) -> str:
        stuck = np.flatnonzero(self.V.diagonal() <= 0)
        if stuck.size:
            return f"infection never ends in {self.labels[stuck[0]]}"
        return "the infected pass from one infected cell to another for ever"


def next_generation(system: System) -> NextGeneration:
    slopes = rate_slopes(system, disease_free_state(system))
    return _split(system, slopes)


def r0(scenario: ScenarioLike) -> float:
    """The basic reproduction number. Raises `NotDefined`, with the reason, where there is none."""
    scenario = load(scenario)
    return next_generation(scenario.system).r0


def r0_or_nan(scenario: Scenario) -> float:
    try:
        return r0(scenario)
    except NotDefined:
        return float("nan")


def effective_r(scenario: ScenarioLike, times: Floats | None = None) -> Floats:
    """The cases that one case would cause if the ODE's state and rates at each time were to
    last."""
    scenario = load(scenario)
    system = scenario.homogeneous().system
    times = scenario.times if times is None else times
    values = np.full(len(times), np.nan)
    for row, (time, state) in enumerate(zip(times, solve(system, times).states, strict=True)):
        occupied = np.bincount(system.bin_places, state)[system.bin_places]
        state = np.where(system.infected_bins, np.maximum(state, 1e-12 * occupied), state)
        transfers = diags_array((~system.infection_flows).astype(float)) @ rate_slopes(
            system, state, time
        )
        with suppress(NotDefined):
            values[row] = _split(system, transfers + _force_for_each(system, state, time)).r0
    return values


def _force_for_each(system: System, state: Floats, time: float) -> csr_array:
    """Flows by counts: the infections that each infectious person causes in a unit of time."""
    counts, shape = system.count_matrix @ state, (len(system.flows), len(system.members))
    force = csr_array(shape)
    for law in system.laws:
        value_of = law.leaf_values(counts, system.constants_at(time), time)
        for carrier, part in law.contributions.items():
            if isinstance(carrier, Count):
                where = law.flows, law.counts[:, carrier.index]
                force = force + csr_array((evaluate(part / carrier, value_of), where), shape=shape)
    return force


def infected_states(system: System) -> Ints:
    """The infected bins, without those that no flow touches."""
    touched = np.isin(np.arange(len(system.bins)), np.r_[system.sources, system.targets])
    return np.flatnonzero(system.infected_bins & touched)


def _split(system: System, slopes: Any) -> NextGeneration:
    bins = infected_states(system)
    new = np.flatnonzero(system.infection_flows & (system.targets != OUTSIDE))
    gains = csr_array((np.ones(len(new)), (system.targets[new], new)), system.stoichiometry.shape)
    columns = system.count_matrix[:, bins]
    infections = csr_array(gains[bins] @ slopes @ columns)
    transfers = csr_array((gains - system.stoichiometry)[bins] @ slopes @ columns)
    infections.eliminate_zeros()
    return NextGeneration(system, bins, infections, transfers)


def _spectral_radius(infections: csr_array, transfers: csr_array) -> float | None:
    if transfers.shape[0] == 0:
        return 0.0
    factors = _factorise_if_draining(transfers)
    if factors is None:
        return None
    # Only the cells in which infections begin matter: the rest of the matrix is zero.
    rows = np.flatnonzero(np.diff(infections.indptr))
    starts = csc_array(
        (np.ones(len(rows)), (rows, np.arange(len(rows)))), (transfers.shape[0], len(rows))
    )
    if len(rows) <= _DENSE_SIZE:
        matrix = infections[rows] @ factors.solve(starts.toarray())
        return float(np.abs(np.linalg.eigvals(matrix)).max(initial=0.0))
    births = infections[rows]

    def generation(cases: Any) -> Any:
        return births @ factors.solve(starts @ cases)

    operator: Any = LinearOperator(shape=(len(rows),) * 2, matvec=generation, dtype=float)
    try:
        largest = eigs(operator, k=1, v0=np.linspace(1, 2, len(rows)), tol=1e-12, maxiter=30)[0]
        return float(np.abs(largest[0]))
    except ArpackError:  # near-equal eigenvalues, as on a long ring
        return _bisect(infections, transfers, float(generation(np.ones(len(rows))).max()))


def _bisect(infections: csr_array, transfers: csr_array, high: float) -> float:
    """R0 is the least r for which V - F / r still drains."""
    low = 0.0
    while high - low > 1e-12 * high and high > 1e-100:
        middle = (low + high) / 2
        drains = _factorise_if_draining(transfers - infections / middle, np.inf) is not None
        low, high = (low, middle) if drains else (middle, high)
    return high


def _factorise_if_draining(matrix: Any, slowest: float = 1e13) -> Any:
    """LU factors, if the time spent in these cells is finite and positive from each of them."""
    if not np.isfinite(matrix.data).all():
        return None
    try:
        factors: Any = splu(csc_array(matrix))
    except RuntimeError:
        return None
    times = factors.solve(np.ones(matrix.shape[0]), trans="T")
    drains = times.min() > 0 and times.max() * np.abs(matrix.data).max() < slowest
    return factors if drains else None
