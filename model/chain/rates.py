"""The rates of all flows at a state, and their exact derivatives, on arrays."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..basics import Array, Floats
from ..formulas import ROUNDING, Constant, Count, Expr, evaluate
from .parts import Move
from .system import System

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def flow_rates(
    system: System, states: Array, time: Any = 0.0, constants: Floats | None = None
) -> Floats:
    """The rates as written, in model units: states (..., bin) give (..., flow).

    Nothing is checked, and a flow out of an empty bin keeps the value of its formula.
    """
    constants = system.constants_at(time) if constants is None else constants
    flat = np.asarray(states, dtype=float).reshape(-1, len(system.bins))
    counts = (system.count_matrix @ flat.T).T
    rates = np.empty((len(flat), len(system.flows)))
    for law in system.laws:
        rates[:, law.flows] = evaluate(law.rate, law.leaf_values(counts, constants, time))
    return rates.reshape(*np.shape(states)[:-1], len(system.flows))


def checked_rates(
    system: System, states: Array, time: float = 0.0, constants: Floats | None = None
) -> Floats:
    """The rates of the chain, in model units: 0 out of an empty bin, and an error if invalid."""
    rates = flow_rates(system, states, time, constants)
    rates[(system.sources >= 0) & (states[..., system.sources] <= 0)] = 0.0
    invalid = ~((rates >= -ROUNDING) & (rates < np.inf))
    if invalid.any():
        *which, flow = np.argwhere(invalid)[0]
        value, state = rates[(*which, flow)] * system.scale, states[tuple(which)] * system.scale
        raise system.rate_error(system.flows[flow], value, time, state)
    return np.maximum(rates, 0.0)


def rate_slopes(
    system: System, state: Array, time: float = 0.0, constants: Floats | None = None
) -> "csr_array":
    """Flows by counts. Multiplied by `system.count_matrix`, it is the derivative by the state."""
    from scipy.sparse import csr_array

    constants = system.constants_at(time) if constants is None else constants
    counts = system.count_matrix @ np.asarray(state, dtype=float)
    rows, columns, values = [np.empty(0, np.int64)], [np.empty(0, np.int64)], [np.empty(0)]
    for law in system.laws:
        value_of = law.leaf_values(counts, constants, time)
        for column, slope in enumerate(law.slopes):
            rows.append(law.flows)
            columns.append(law.counts[:, column])
            values.append(np.broadcast_to(evaluate(slope, value_of), law.flows.shape))
    entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    return csr_array(entries, shape=(len(system.flows), len(system.members)))


def dense_slopes(system: System, states: Array, time: Any, constants: Floats) -> Floats:
    """For small systems: states (..., bin) give (..., flow, bin). A slope without a value is 0."""
    gather = system.count_matrix.toarray()
    counts = states @ gather.T
    slopes = np.zeros((*states.shape[:-1], len(system.flows), len(gather)))
    for law in system.laws:
        value_of = law.leaf_values(counts, constants, time)
        for column, slope in enumerate(law.slopes):
            slopes[..., law.flows, law.counts[:, column]] = evaluate(slope, value_of)
    return np.asarray(np.where(np.isfinite(slopes), slopes, 0.0) @ gather)


def move_amount(
    system: System, move: Move, state: Array, time: float, constants: Floats | None = None
) -> float:
    """How many people a change moves, in model units, capped at those who are there."""
    constants = system.constants_at(time) if constants is None else constants

    def value_of(leaf: Expr) -> Any:
        if isinstance(leaf, Count):
            return state[list(system.members[leaf.index])].sum()
        return constants[leaf.index] if isinstance(leaf, Constant) else time

    amount = float(evaluate(move.amount, value_of))
    if not -ROUNDING <= amount < np.inf:
        raise system.rate_error(move, amount, time, state * system.scale)
    present = sum(state[source] if source >= 0 else np.inf for source, _ in move.routes)
    return max(0.0, min(amount, float(present)))


def whole_people(amount: float, chance: float) -> int:
    """Round without bias: 0.4 people are one person if the uniform draw `chance` is below 0.4."""
    if math.isclose(amount, round(amount), rel_tol=1e-13):  # whole, but for the scale's rounding
        return round(amount)
    return math.floor(amount) + int(chance < amount % 1)
