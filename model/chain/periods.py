"""Whether the rates repeat themselves, and after how long."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np

from ..basics import Floats
from ..formulas import TIME, Call, Count, Expr, Number, Time, contains, derivative, evaluate, jumps
from .rates import flow_rates
from .system import System
from .windows import PHASES, time_windows

_MOST_CYCLES = 500  # of the fastest wave, in one period of them all


@lru_cache(maxsize=8)
def rate_period(system: System) -> float | None:
    """The period of the rates before any change; None if they have none, or never vary."""
    period = _candidate(system)
    return period if period and _repeats(system, period) and varies_with_time(system) else None


@lru_cache(maxsize=8)
def varies_with_time(system: System) -> bool:
    """Whether a rate holds `t`, other than in a wave whose height is 0."""
    period = _period_of_waves(system) if system.uses_time else None
    if period is None:
        return system.uses_time
    if _differs(system, period * PHASES):
        return True
    edges = time_windows(system, 0.0, period, system.epochs[0].constants)  # these find any pulse
    middles = (edges[:-1] + edges[1:]) / 2
    return any(_differs(system, middles[n : n + 65]) for n in range(0, len(middles), 64))


def _differs(system: System, times: Floats) -> bool:
    rates = _sampled(system, times)
    return not np.allclose(rates, rates[0], rtol=1e-13, atol=0, equal_nan=True)


def _candidate(system: System) -> float | None:
    return (system.period or _period_of_waves(system)) if system.uses_time else None


def _repeats(system: System, period: float) -> bool:
    first, later = (_sampled(system, period * (PHASES + cycles)) for cycles in (0, 1))
    size = np.abs(np.nan_to_num(first)).max(axis=0)
    return bool(np.allclose(first, later, rtol=0, atol=1e-6 * size, equal_nan=True))


def _sampled(system: System, times: Floats) -> Floats:
    state = (system.initial + system.initial.mean()) * np.linspace(0.1, 0.2, len(system.bins))
    states = np.tile(state, (len(times), 1))
    return flow_rates(system, states, times[:, None], system.epochs[0].constants)


def _period_of_waves(system: System) -> float | None:
    """The common period, if `t` stands only in sin, cos and mod of a multiple of it."""
    constants, speeds = system.epochs[0].constants, set()
    for law in (law for law in system.laws if law.uses_time):
        for slope in _wave_speeds(law.rate):
            if slope is None:
                return None
            values = evaluate(slope, law.leaf_values(constants, constants, 0.0))
            speeds.update(np.abs(np.ravel(values)).tolist())
    speeds.discard(0.0)
    if not speeds or not math.isfinite(sum(speeds)):
        return None
    fastest, cycles = max(speeds), 1
    for speed in speeds:
        ratio = Fraction(speed / fastest).limit_denominator(_MOST_CYCLES)
        if not math.isclose(ratio, speed / fastest, rel_tol=1e-9):
            return None
        cycles = math.lcm(cycles, ratio.denominator)
    return 2 * math.pi * cycles / fastest if cycles <= _MOST_CYCLES else None


def _wave_speeds(expr: Expr) -> Iterator[Expr | None]:
    """The angular frequency of each wave, and None for a `t` outside any."""
    if not contains(expr, Time):
        return
    if not isinstance(expr, Call):
        yield None
        return
    if expr.function in ("sin", "cos", "mod") and not jumps(expr.arguments[0]):
        slope = derivative(expr.arguments[0], TIME)
        if expr.function == "mod":
            slope = slope * Number(2 * math.pi) / expr.arguments[1]
        if not (contains(slope, Time) or contains(slope, Count)):
            yield slope
            return
    for argument in expr.arguments:
        yield from _wave_speeds(argument)
