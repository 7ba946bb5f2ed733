"""Translate the kernels, which are plain Python, into LLVM IR. Read functions.py first.

A kernel may use numbers, tuples, C-contiguous arrays and their records, named tuples of these,
`if`, `while`, `for`, the functions in operations.py, and helpers. It means what it means in
Python, with these exceptions:

- Integers have 64 bits, floats never raise an error, and no index is checked.
- A variable keeps the kind of its first value, and a function that of its first `return`.
- Arrays of different dtypes must not share memory.

Anything else is refused with its file and line. numba accepts the same code, but takes over ten
times as long to compile it.
"""

from .functions import ENTRY, translate
from .kinds import BOOL, FLOAT, INT, Kind, kind_of, pack
from .marks import helper, inlined
from .operations import as_bits, as_float, is_set

__all__ = [
    "BOOL",
    "ENTRY",
    "FLOAT",
    "INT",
    "Kind",
    "as_bits",
    "as_float",
    "helper",
    "inlined",
    "is_set",
    "kind_of",
    "pack",
    "translate",
]
