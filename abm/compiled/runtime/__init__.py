"""What the kernels share: compiling, random numbers, rate programs and the batch of runs.

Read batch.py first.
"""

from .batch import FAULT, FAULT_RECORD, PAUSED, RUNNING, STOPPED, Batch, Method, private, record
from .compiling import c_function, helper, inlined, kernel
from .intrinsics import as_bits, as_float, as_index, call
from .programs import RANGE, Assembler, Programs, bounds_of, value_of
from .randomness import (
    binomial,
    generators,
    next_bits,
    poisson,
    sfc64,
    to_exponential,
    to_uniform,
    uniform,
)
from .tally import UNCOUNTED, Tally, events_of, infection_tally

__all__ = [
    "FAULT",
    "FAULT_RECORD",
    "PAUSED",
    "RANGE",
    "RUNNING",
    "STOPPED",
    "UNCOUNTED",
    "Assembler",
    "Batch",
    "Method",
    "Programs",
    "Tally",
    "as_bits",
    "as_float",
    "as_index",
    "binomial",
    "bounds_of",
    "c_function",
    "call",
    "events_of",
    "generators",
    "helper",
    "infection_tally",
    "inlined",
    "kernel",
    "next_bits",
    "poisson",
    "private",
    "record",
    "sfc64",
    "to_exponential",
    "to_uniform",
    "uniform",
    "value_of",
]
