"""An interval from a noisy profile: the Monte Carlo adjusted profile of Ionides et al. (2017)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from ...model.basics import Floats

_CHI_SQUARE = float(stats.chi2.ppf(0.95, 1))
_RELEVANT, _NEAR_TOP = 7.0, 3.0  # falls of the log likelihood
_NEIGHBOURS = 0.55


class Curve(NamedTuple):
    """A profile. `low` and `high` are infinite where it never falls by `cutoff`."""

    values: Floats
    log_likelihoods: Floats
    grid: Floats
    smooth: Floats
    cutoff: float
    best: float
    low: float
    high: float


def smooth_profile(values: Floats, logs: Floats) -> Curve:
    """The cut-off grows with the error that the noise leaves in the position of the top."""
    order = np.argsort(values)
    values, logs = values[order], logs[order]
    near = np.flatnonzero(logs > logs.max() - _RELEVANT)
    x, y = values[near], logs[near]
    grid = np.linspace(x[0], x[-1], 400)
    smooth = np.interp(grid, x, y) if len(x) < 6 else _local_quadratic(x, y, grid)
    top = int(smooth.argmax())
    cutoff = _CHI_SQUARE * (
        0.5 + _loss_by_noise(x[y > y.max() - _NEAR_TOP], y[y > y.max() - _NEAR_TOP])
    )
    ends = []
    for side, beyond in ((-1, near[0] - 1), (1, near[-1] + 1)):
        along, heights = grid[::side], smooth[::side]
        if 0 <= beyond < len(values):  # a far lower point closes the curve
            along = np.append(along, values[beyond])
            heights = np.append(heights, max(logs[beyond], smooth[top] - 2 * _RELEVANT))
        last = int(np.flatnonzero(heights >= smooth[top] - cutoff)[-1])
        pair = slice(last + 1, last - 1 if last else None, -1)
        is_open = last == len(along) - 1
        ends.append(
            side * math.inf
            if is_open
            else float(np.interp(smooth[top] - cutoff, heights[pair], along[pair]))
        )
    return Curve(values, logs, grid, smooth, cutoff, float(grid[top]), *ends)


def _local_quadratic(x: Floats, y: Floats, grid: Floats) -> Floats:
    """At each point of the grid, a parabola through its neighbours, with tricube weights."""
    offsets = x - grid[:, None]
    reach = np.sort(np.abs(offsets), axis=1)[:, min(max(5, int(_NEIGHBOURS * len(x))), len(x) - 1)]
    offsets /= 1.2 * reach[:, None] + 1e-300
    roots = (1 - np.abs(offsets).clip(max=1) ** 3) ** 1.5
    design = roots[..., None] * offsets[..., None] ** np.arange(3)
    return np.asarray((np.linalg.pinv(design) @ (roots * y)[..., None])[:, 0, 0])


def _loss_by_noise(x: Floats, y: Floats) -> float:
    """The curvature, times the variance that the noise gives to the top of a fitted parabola."""
    if len(np.unique(x)) < 6:
        return 0.0
    x = (x - x.mean()) / x.std()
    design = np.c_[np.ones(len(x)), x, -(x**2)]
    fitted = np.linalg.lstsq(design, y)[0]
    # Neighbours' differences measure the noise, and not the profile's own lack of symmetry.
    noise = np.mean(np.diff(y - design @ fitted) ** 2) / 2
    _, slope, bend = fitted
    if bend <= 0:
        return 0.0
    gradient = np.array([0, 1, -np.clip(slope / bend, 2 * x[0], 2 * x[-1])]) / (2 * bend)
    variance = noise * gradient @ np.linalg.inv(design.T @ design) @ gradient
    return float(min(bend * variance, 0.5))
