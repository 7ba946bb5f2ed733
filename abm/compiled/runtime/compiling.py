"""Kernels: Python functions that run as machine code."""

import ctypes
from array import array
from collections.abc import Callable
from functools import wraps
from threading import Lock
from typing import Any, ParamSpec, TypeVar, cast

from ..translator import (
    BOOL,
    ENTRY,
    FLOAT,
    INT,
    as_bits,
    as_float,
    helper,
    inlined,
    is_set,
    kind_of,
    pack,
    translate,
)
from .machine import machine_code

__all__ = ["as_bits", "as_float", "helper", "inlined", "is_set", "kernel"]

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_RESULTS = {None: None, BOOL: ctypes.c_bool, INT: ctypes.c_int64, FLOAT: ctypes.c_double}


def kernel(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """An entry point. It is compiled at its first call, and is free of the GIL while it runs."""
    inlined(function)
    versions: dict[tuple[Any, ...], Any] = {}
    compiling = Lock()

    @wraps(function)
    def run(*arguments: Any) -> Any:
        words: list[int] = []
        outline: list[Any] = []
        pack(arguments, words, outline)
        key, packed = tuple(outline), array("q", words)
        with compiling:
            if (version := versions.get(key)) is None:
                ir, result = translate(function, kind_of(arguments))
                signature = ctypes.CFUNCTYPE(_RESULTS[result], ctypes.c_void_p)
                version = versions[key] = signature(machine_code(ir, ENTRY))
        return version(packed.buffer_info()[0])

    return cast("Callable[_Arguments, _Returned]", run)
