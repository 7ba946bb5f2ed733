"""The equilibria of a scenario at time 0, with their stability."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.linalg import block_diag

from ...model import Scenario, System
from ...model.basics import Bools, Floats, NotDefined
from ..conservation import split_by_conservation
from ..field import jacobian
from ..thresholds import disease_free_state, infected_states, next_generation
from .endemic import endemic_states
from .stability import Linearisation, Verdict

LARGEST_SEARCH = 120
LARGEST_SPECTRUM = 600


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`values` has an entry for each bin, in model units. Large systems have no `linearisation`."""

    system: System
    kind: Literal["disease-free", "endemic"]
    values: Floats
    stability: Verdict
    linearisation: Linearisation | None

    @property
    def state(self) -> dict[str, dict[str, float]]:
        """By place and compartment."""
        system, cells = self.system, self.system.to_cells(self.values).tolist()
        return {
            place.name: dict(zip(system.compartments, row, strict=True))
            for place, row in zip(system.places, cells, strict=True)
        }

    @property
    def eigenvalues(self) -> list[complex]:
        return [] if self.linearisation is None else list(self.linearisation.eigenvalues.tolist())

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "state": self.state,
            "stability": self.stability,
            "eigenvalues": [[value.real, value.imag] for value in self.eigenvalues],
        }

    def __repr__(self) -> str:
        return f"<Equilibrium: {self.kind}, {self.stability}>"


def equilibria(scenario: Scenario) -> list[Equilibrium]:
    """The disease-free equilibrium if there is one, then the endemic ones by rising prevalence."""
    system = scenario.system
    try:
        found = [disease_free_equilibrium(system)]
    except NotDefined:
        found = []
    everything = np.ones(len(system.bins), dtype=bool)
    for state in endemic_states(system) if len(system.bins) <= LARGEST_SEARCH else ():
        linear = linearise(system, state, everything)
        kind: Any = "endemic" if system.infected else "disease-free"
        found.append(Equilibrium(system, kind, state, linear.stability, linear))
    return found


def disease_free_equilibrium(system: System) -> Equilibrium:
    state = disease_free_state(system)
    if len(system.bins) > LARGEST_SPECTRUM:
        # The uninfected have just been seen to settle, so R0 decides.
        excess = next_generation(system).r0 - 1
        verdict: Verdict = (
            "critical" if abs(excess) < 1e-7 else "unstable" if excess > 0 else "stable"
        )
        return Equilibrium(system, "disease-free", state, verdict, None)
    # The Jacobian is block triangular here. Without infection more totals are conserved, such as
    # the immune of a closed SIR, and their zeros say nothing about the disease either.
    healthy, infected = linearise(system, state, ~system.infected_bins), infected_block(system)
    conserved = len(system.bins) - len(healthy.matrix) - len(infected.matrix)
    blocks = [block for block in (infected.matrix, healthy.matrix) if block.size]
    linear = Linearisation(block_diag(*blocks) if blocks else np.zeros((0, 0)), conserved)
    return Equilibrium(system, "disease-free", state, linear.stability, linear)


def infected_block(system: System) -> Linearisation:
    """F - V: the infected part of the Jacobian at the disease-free state."""
    bins = infected_states(system)
    return Linearisation(_finite(jacobian(system, disease_free_state(system))[bins][:, bins]))


def linearise(system: System, state: Floats, free: Bools) -> Linearisation:
    conserved, moving = split_by_conservation(system, free)
    bins = np.flatnonzero(free)
    return Linearisation(
        moving @ _finite(jacobian(system, state)[bins][:, bins]) @ moving.T, len(conserved)
    )


def _finite(matrix: Any) -> Floats:
    """An infinite slope, as of sqrt(I) at 0, acts as a very steep one; 0/0 as none."""
    steep = 1e6 * np.abs(matrix.data[np.isfinite(matrix.data)]).max(initial=1.0)
    dense: Floats = np.nan_to_num(matrix.toarray(), posinf=steep, neginf=-steep)
    return dense
