"""Conserved totals: the weighted sums of bins that the ODE never changes."""

import numpy as np

from ..model import System
from ..model.basics import Bools, Floats
from ..model.chain import flow_rates


def random_states(system: System, count: int, free: Bools | None = None) -> Floats:
    """Seeded states spread over four orders of magnitude, with people only in the `free` bins."""
    size = max(float(system.initial.max()), 1 / system.scale)
    states = size * 10 ** np.random.default_rng(0).uniform(-3, 1, (count, len(system.bins)))
    return states if free is None else states * free


def split_by_conservation(system: System, free: Bools) -> tuple[Floats, Floats]:
    """Orthonormal rows over the `free` bins: those conserved, and those along which states move.

    A total is conserved if the drift is orthogonal to it at many random states. That finds births
    that balance deaths, which the stoichiometry alone would miss.
    """
    size = int(free.sum())
    rates = flow_rates(system, random_states(system, 4 * size + 20, free))
    rates[:, (system.sources >= 0) & ~free[system.sources]] = 0.0
    rates = rates[np.isfinite(rates).all(axis=1)]
    drifts = (system.stoichiometry @ rates.T).T[:, free]
    drifts /= np.abs(rates).max(axis=1, keepdims=True, initial=1e-300)
    _, strengths, directions = np.linalg.svd(np.vstack([drifts, np.zeros((size, size))]), False)
    moving = int((strengths > 1e-12).sum())
    return directions[moving:], directions[:moving]
