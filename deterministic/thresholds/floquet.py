"""Linear equations whose coefficients vary in time, solved by products of matrix exponentials."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ...model import System
from ...model.basics import Array, Floats
from ...model.chain import dense_slopes, time_windows
from ..rest import unchanged

LARGEST_SEASONAL = 300  # bins
_CHUNK_VALUES = 2_000_000


def season_grid(system: System, start: float, end: float, pieces: int) -> Floats:
    """Edges that cut each window of the rates into equal `pieces`, so that pulses are resolved."""
    windows = np.union1d(time_windows(unchanged(system), start, end), np.linspace(start, end, 17))
    windows = windows[np.diff(windows, append=np.inf) > 1e-12 * (end - start)]  # twins by rounding
    steps = np.arange((len(windows) - 1) * pieces + 1) / pieces
    return np.asarray(np.interp(steps, np.arange(len(windows)), windows))


def slopes_along(
    system: System, states: Floats, times: Floats, rows: Any, columns: Array
) -> Floats:
    """At each state and time, `rows` times the slopes of the flows by the bins in `columns`."""
    size = max(1, _CHUNK_VALUES // (len(system.flows) * len(system.members) + 1))
    constants, weights = system.epochs[0].constants, rows.toarray()
    parts = (slice(first, first + size) for first in range(0, len(times), size))
    chunks = (dense_slopes(system, states[part], times[part, None], constants) for part in parts)
    return np.concatenate([weights @ chunk[..., columns] for chunk in chunks])


def propagator(matrices: Floats, widths: Floats) -> tuple[Floats, float]:
    """What x' = A(t) x does over the steps, with A constant in each. It is a matrix and the
    logarithm of its factor, since a season can grow or shrink an infection past any float."""
    steps, logarithms = exponentials(matrices * widths[:, None, None])
    total = float(logarithms.sum())
    while len(steps) > 1:
        even = len(steps) // 2 * 2
        pairs, logarithms = _normalised(steps[1:even:2] @ steps[:even:2])
        steps, total = np.concatenate([pairs, steps[even:]]), total + float(logarithms.sum())
    return steps[0], total


def growth_over(matrices: Floats, widths: Floats) -> float:
    """The logarithm of the leading Floquet multiplier."""
    carried, logarithm = propagator(matrices, widths)
    return math.log(max(np.abs(np.linalg.eigvals(carried)).max(), 1e-300)) + logarithm


def neutral_divisor(growth: Callable[[float], float], guess: float) -> float:
    """The divisor of transmission at which `growth`, a function of its logarithm, is 0."""
    near = math.log(guess or 1.0)
    side, stride = math.copysign(1.0, growth(near)), 1e-3
    while growth(far := near + side * stride) * side > 0:
        if far < -30:
            return 0.0
        near, stride = far, 8 * stride if stride < 1 else stride
    return math.exp(brentq(growth, near, far, xtol=1e-11))


def exponentials(matrices: Floats) -> tuple[Floats, Floats]:
    """exp of each matrix by scaling and squaring, all at once, with the logarithms of factors."""
    reach = float(np.abs(matrices).sum(axis=2).max())
    halvings = max(0, math.ceil(math.log2(max(reach, 1e-9) * 8)))
    small, identity = matrices / 2.0**halvings, np.eye(matrices.shape[1])
    result = identity + small / 8
    for order in range(7, 0, -1):
        result = identity + small @ result / order
    logarithms = np.zeros(len(matrices))
    for _ in range(halvings):
        result, gained = _normalised(result @ result)
        logarithms = 2 * logarithms + gained
    return result, logarithms


def _normalised(matrices: Floats) -> tuple[Floats, Floats]:
    sizes = np.maximum(np.abs(matrices).max(axis=(1, 2)), 1e-300)
    return matrices / sizes[:, None, None], np.log(sizes)
