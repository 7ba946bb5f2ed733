"""Gillespie's direct method for small models, with many runs side by side in vector lanes."""

import hashlib
import math
from functools import cache
from threading import Lock
from typing import Any

import numpy as np
from numba import types

from ....model import System
from ....model.basics import Array, Floats
from ....model.chain import Epoch
from ....model.formulas import Call, Count, Expr, contains, define, evaluate, leaves
from ..runtime import (
    FAULT,
    RUNNING,
    STOPPED,
    Batch,
    Tally,
    as_bits,
    as_float,
    c_function,
    call,
    inlined,
    kernel,
    next_bits,
    private,
    record,
    sfc64,
    to_exponential,
    to_uniform,
)
from .direct_source import (
    CAPACITY,
    CLOCK,
    DUE,
    GENERATOR,
    LIMIT,
    LOGGED,
    PICK,
    STATE,
    WAIT,
    WIDTH,
    write_loops,
)

# Past these sizes, compiling takes longer than the lanes save.
_MOST_FLOWS = 28
_MOST_BINS = 24
_MOST_LEAVES = 200
_FEW_RUNS = 6  # with no more than these, one run at a time is faster than all the lanes
_VECTORISED = ("+", "-", "*", "/", "neg", "abs", "min", "max", "sqrt")
_BURSTS_BETWEEN_REPORTS = 1024
_IDLE = -1
_LANE = np.dtype([("run", "i8"), ("output", "i8")])  # the output is the next one that is due
_COMPILING = Lock()


def suits(system: System) -> bool:
    """Whether the model is small and plain enough. Only the system decides, never the runs."""
    small = 0 < len(system.flows) <= _MOST_FLOWS and len(system.bins) <= _MOST_BINS
    small = small and sum(len(list(leaves(flow.rate))) for flow in system.flows) <= _MOST_LEAVES
    plain = not (system.uses_time or system.triggers)
    return small and plain and all(_plain(law.rate) for law in system.laws)


def _plain(expr: Expr) -> bool:
    if not isinstance(expr, Call) or not contains(expr, Count):
        return True
    return expr.function in _VECTORISED and all(map(_plain, expr.arguments))


class Direct:
    def __init__(self, system: System, tally: Tally) -> None:
        self._loops = write_loops(system, tally)
        self._rows = STATE + len(system.bins) + tally.size

    def run(self, batch: Batch, epoch: Epoch, end: float) -> int:
        values = epoch.constants
        constants = [
            evaluate(part, lambda leaf: values[leaf.index]) for part in self._loops.constants
        ]
        with _COMPILING:
            single = _compile(self._loops.single).address
            burst = _compile(self._loops.burst).address if len(batch.states) > _FEW_RUNS else 0
        buffer = private(np.zeros(self._rows * WIDTH))
        lanes = private(np.full(WIDTH, _IDLE, dtype=_LANE))
        first, last = np.searchsorted(batch.times, [epoch.start, end]).tolist()
        span = (epoch.start, end, first, last)
        batch.clocks[:] = end
        return _drive(batch, buffer, lanes, np.array(constants, dtype=float), single, burst, span)


@cache
def _compile(source: str) -> Any:
    # A name of its own: numba would confuse two cached functions with the same symbol.
    name = f"loop_{hashlib.sha256(source.encode()).hexdigest()[:16]}"
    used = {"sfc64": sfc64, "to_exponential": to_exponential, "to_uniform": to_uniform}
    used |= {"as_bits": as_bits, "as_float": as_float}
    function = define(source.replace("def loop", f"def {name}"), name, __name__=__name__, **used)
    floats, integers = types.CPointer(types.float64), types.CPointer(types.int32)
    return c_function(function, types.void(floats, floats, floats, integers), source)


@kernel
def _drive(
    batch: Batch,
    buffer: Floats,
    lanes: Array,
    constants: Floats,
    single: int,
    burst: int,
    span: tuple[float, float, int, int],
) -> int:
    """Keep the lanes filled with runs."""
    start, end, first_output, last_output = span
    width = min(WIDTH, len(batch.states))
    data, parameters = buffer.ctypes.data, constants.ctypes.data
    times, routes = batch.log_times.ctypes.data, batch.log_routes.ctypes.data
    buffer[LOGGED * WIDTH], buffer[CAPACITY * WIDTH] = batch.logged[0], len(batch.log_times)
    waiting = active = rounds = 0
    for lane in range(WIDTH):
        buffer[LIMIT * WIDTH + lane] = -math.inf
    while batch.stop[0] == 0:
        for lane in range(width):
            due = buffer[DUE * WIDTH + lane]
            if due <= buffer[LIMIT * WIDTH + lane]:
                continue
            run, output = lanes[lane].run, lanes[lane].output
            if run != _IDLE:
                if math.isnan(due):
                    _unload(batch, run, buffer, lane)
                    batch.fault[0].run, batch.fault[0].time = run, buffer[CLOCK * WIDTH + lane]
                    return FAULT
                while output < last_output and batch.times[output] < due:
                    for slot in range(batch.tallied.shape[2]):
                        row = STATE + batch.states.shape[1] + slot
                        batch.tallies[run, slot] = buffer[row * WIDTH + lane]
                    record(batch, run, output, buffer, STATE * WIDTH + lane, WIDTH)
                    output += 1
                if due > end:
                    _unload(batch, run, buffer, lane)
                    batch.reached[run] = end
                    run, active = _IDLE, active - 1
            if run == _IDLE and waiting < len(batch.states):
                run, output, waiting, active = waiting, first_output, waiting + 1, active + 1
                _load(batch, run, buffer, lane)
                buffer[CLOCK * WIDTH + lane] = start
            lanes[lane].run, lanes[lane].output = run, output
            limit = batch.times[output] if 0 <= output < last_output else end
            buffer[LIMIT * WIDTH + lane] = -math.inf if run == _IDLE else limit
        if active == 0:
            batch.logged[0] = int(buffer[LOGGED * WIDTH])
            return RUNNING
        rounds += 1
        if active <= _FEW_RUNS or rounds % _BURSTS_BETWEEN_REPORTS == 0:
            for lane in range(width):
                if lanes[lane].run != _IDLE:
                    batch.reached[lanes[lane].run] = buffer[CLOCK * WIDTH + lane]
        if active > _FEW_RUNS:
            call(burst, data, parameters, times, routes)
            continue
        for lane in range(width):
            if lanes[lane].run != _IDLE:
                call(single, data + np.uint64(8 * lane), parameters, times, routes)
    return STOPPED


@inlined
def _load(batch: Batch, run: int, buffer: Floats, lane: int) -> None:
    buffer[WAIT * WIDTH + lane] = to_exponential(next_bits(batch.generators[run]))
    buffer[PICK * WIDTH + lane] = to_uniform(next_bits(batch.generators[run]))
    for word in range(4):
        buffer[(GENERATOR + word) * WIDTH + lane] = as_float(batch.generators[run, word])
    bins = batch.states.shape[1]
    for index in range(bins):
        buffer[(STATE + index) * WIDTH + lane] = batch.states[run, index]
    for slot in range(batch.tallies.shape[1]):
        buffer[(STATE + bins + slot) * WIDTH + lane] = batch.tallies[run, slot]


@inlined
def _unload(batch: Batch, run: int, buffer: Floats, lane: int) -> None:
    for word in range(4):
        batch.generators[run, word] = as_bits(buffer[(GENERATOR + word) * WIDTH + lane])
    bins = batch.states.shape[1]
    for index in range(bins):
        batch.states[run, index] = buffer[(STATE + index) * WIDTH + lane]
    for slot in range(batch.tallies.shape[1]):
        batch.tallies[run, slot] = buffer[(STATE + bins + slot) * WIDTH + lane]
