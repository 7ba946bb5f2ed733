"""What a kernel works on: a batch of runs, carried through one epoch at a time."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ....model.basics import Array, Floats, Ints
from ....model.chain import Epoch
from .compiling import inlined

RUNNING, STOPPED, FAULT, PAUSED = range(4)
FAULT_RECORD = np.dtype([("run", "i8"), ("time", "f8")])
_LINE = 128


class Batch(NamedTuple):
    states: Floats  # run, bin
    generators: Array  # run, 4
    counts: Ints  # run, time, cell: the output
    tallies: Floats  # run, slot: the running totals of counted events
    cells: Ints  # each bin's cell
    times: Floats
    stop: Ints  # set from another thread to end the kernel
    reached: Floats  # the time that each run has come to, for another thread to watch
    fault: Array  # one record of `FAULT_RECORD`, filled in once a run cannot go on
    log_times: Floats  # of the events of a single run; empty if they are not wanted
    log_routes: Array
    logged: Ints  # how many events there were, though the log may hold fewer


def private(values: Array) -> Array:
    """A copy on cache lines of its own. Threads that write to one line slow each other down."""
    memory = np.empty(values.nbytes + 3 * _LINE, np.uint8)
    start = -memory.ctypes.data % _LINE + _LINE
    copy = memory[start : start + values.nbytes].view(values.dtype).reshape(values.shape)
    copy[...] = values
    return copy


class Method(Protocol):
    """An algorithm for the chain. It is prepared once for a system, and shared among threads."""

    def run(self, batch: Batch, epoch: Epoch, end: float, outputs: range) -> int:
        """Carry every run from the epoch's start to `end`, and record the given output times."""


@inlined
def record(batch: Batch, run: int, output: int, state: Any, first: int, stride: int) -> None:
    for index in range(len(batch.cells)):
        batch.counts[run, output, batch.cells[index]] += int(state[first + index * stride])
