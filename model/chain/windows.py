"""Cut time into windows in which no rate changes much.

The stochastic engines bound each rate within a window, and the ODE restarts at each edge, so no
engine can step over a pulse, however short.
"""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from ..basics import EpipathError, Floats, limits
from ..formulas import (
    Call,
    Constant,
    Count,
    Expr,
    Interval,
    Time,
    contains,
    enclose,
    evaluate,
    leaves,
    without_overflow,
)
from .system import System

_SHARE_OF_RANGE = 0.125
_HALVINGS = 40


@lru_cache(maxsize=16)
def time_windows(system: System, start: float, end: float) -> Floats:
    """The edges of the windows, from `start` to `end` of one epoch."""
    if not system.uses_time:
        return np.array([start, end])
    constants = system.constants_at(start)
    signals = list(_signals(system, constants)) if end > start else []
    seen = [(np.inf, -np.inf) for _ in signals]
    edges = [np.array([start])]
    lefts, rights = np.array([start]), np.array([end])
    for _ in range(_HALVINGS):
        middles = (lefts + rights) / 2
        rough = np.zeros(len(lefts), dtype=bool)
        for index, (signal, values) in enumerate(signals):
            samples = np.concatenate([lefts, middles, rights])[:, None]
            sampled = evaluate(signal, partial(_point, values, samples))
            finite = np.where(np.isfinite(sampled), sampled, np.nan)
            least = np.fmin(seen[index][0], np.fmin.reduce(finite, axis=0))
            most = np.fmax(seen[index][1], np.fmax.reduce(finite, axis=0))
            seen[index] = least, most
            low, high = enclose(signal, partial(_range, values, lefts[:, None], rights[:, None]))
            with np.errstate(invalid="ignore"):
                # A signal that looks constant, such as t - t, would be halved for ever.
                spread = np.maximum(most - least, 1e-3 * np.abs(most))
                too_wide = ~(high - low <= _SHARE_OF_RANGE * spread)
            # Where it is undefined throughout, the engines report the rate.
            rough |= (too_wide & ~np.isnan(finite).reshape(3, len(lefts), -1).all(axis=0)).any(
                axis=1
            )
        edges.append(middles[rough])
        if not rough.any():
            break
        if sum(map(len, edges)) > limits.TIME_WINDOWS:
            raise EpipathError(
                f"a rate changes so fast with t that it needs more than {limits.TIME_WINDOWS:,} "
                "time windows, which is the limit. Shorten `until`, or slow the rate's changes."
            )
        lefts, rights = np.r_[lefts[rough], middles[rough]], np.r_[middles[rough], rights[rough]]
    return np.append(np.unique(np.concatenate(edges)), end)


def _signals(system: System, constants: Floats) -> Iterator[tuple[Expr, dict[Expr, Floats]]]:
    """Each part of a rate that depends on time alone, with its distinct parameter values."""
    for law in system.laws:
        for signal in dict.fromkeys(_time_parts(without_overflow(law.rate))):
            used = [leaf for leaf in dict.fromkeys(leaves(signal)) if isinstance(leaf, Constant)]
            rows = constants[law.constants[:, [leaf.index for leaf in used]]]
            yield signal, dict(zip(used, np.unique(rows, axis=0).T if used else (), strict=True))


def _time_parts(expr: Expr) -> Iterator[Expr]:
    if contains(expr, Time):
        if not contains(expr, Count):
            yield expr
        for argument in expr.arguments if isinstance(expr, Call) else ():
            yield from _time_parts(argument)


def _point(values: dict[Expr, Floats], times: Floats, leaf: Expr) -> Floats:
    return values.get(leaf, times)


def _range(values: dict[Expr, Floats], lefts: Floats, rights: Floats, leaf: Expr) -> Interval:
    return values.get(leaf, lefts), values.get(leaf, rights)
