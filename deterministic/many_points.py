"""The ODE for many parameter tables at once, as one large equation."""

import numpy as np
from scipy.integrate import DOP853

from ..model import System
from ..model.basics import Floats
from ..model.formulas import evaluate

_RTOL = 1e-10
_DEEPEST = 1e-24  # of the largest count: above this, the relative tolerance rules
_MOST_STEPS = 1500


def rates_at_many(system: System, states: Floats, constants: Floats) -> Floats:
    """Row by flow, for rates that do not hold the time."""
    counts, rates = (system.count_matrix @ states.T).T, np.empty((len(states), len(system.flows)))
    for law in system.laws:
        rates[:, law.flows] = evaluate(law.rate, law.leaf_values(counts, constants, 0.0))
    return rates


def solve_at_many(system: System, times: Floats, constants: Floats) -> Floats | None:
    """Row by time by bin, in model units; one more bin at the end counts the infections.

    It is for smooth rates without time or changes. It gives None where one of the rows is stiff,
    has an invalid rate or sinks into a deep trough: `solve` must then take them one by one.
    """
    effects = np.c_[system.stoichiometry.toarray().T, system.infection_flows]
    start = np.tile(np.append(system.initial, 0.0), (len(constants), 1))
    deepest = _DEEPEST * system.initial.max()

    def change(_: float, point: Floats) -> Floats:
        states = point.reshape(start.shape)[:, :-1]
        return np.asarray(rates_at_many(system, states, constants) @ effects).ravel()

    solution, done = np.empty((len(times), start.size)), 1
    solution[0] = start.ravel()
    with np.errstate(all="ignore"):
        solver = DOP853(change, 0.0, start.ravel(), times[-1], rtol=_RTOL, atol=_RTOL * deepest)
        for _ in range(_MOST_STEPS):
            solver.step()
            if solver.status == "failed":
                return None
            if (reached := int(np.searchsorted(times, solver.t, "right"))) > done:
                solution[done:reached], done = solver.dense_output()(times[done:reached]).T, reached
            states = solver.y.reshape(start.shape)[:, :-1]
            if not (rates_at_many(system, states.clip(0), constants) >= 0).all():
                return None
            if ((states[:, system.infected_bins].sum(axis=1)) < deepest).any():
                return None
            if solver.status == "finished":
                return np.moveaxis(solution.reshape(len(times), *start.shape), 0, 1).clip(0)
    return None
