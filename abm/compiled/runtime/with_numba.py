"""Compile the direct method, whose generated loops need numba to vectorise them."""

import hashlib
import pickle
import platform
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite
import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ....model.basics import whole_file
from ..translator import as_bits, as_float, call
from .disk_cache import cache_folder

_DIGEST_BYTES = 32
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def driver(function: Any) -> Any:
    return lambda *arguments: _dispatcher(function)(*arguments)


@cache
def _dispatcher(function: Any) -> Any:
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(_for_numba(function))
    keep_on_disk(dispatcher, f"{function.__module__}.{function.__name__}")
    return dispatcher


def _for_numba(function: Any) -> Any:
    names = dict(function.__globals__)
    for name in set(function.__code__.co_names) & set(names):
        if callable(names[name]):
            names[name] = _callee(names[name])
    return FunctionType(function.__code__, names)


@cache
def _callee(function: Any) -> Any:
    if function in (as_bits, as_float):
        return _bit_cast(types.uint64 if function is as_bits else types.float64)
    if function is call:
        return intrinsic(_define_call)
    if not hasattr(function, "mark"):
        return function
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return numba.njit(forceinline=True, **options)(_for_numba(function))


def c_function(function: Callable[..., Any], signature: Any, source: str) -> Any:
    """Compile a generated function, so that a kernel can call it by its address."""
    function = _for_numba(function)
    try:  # the public form compiles at once, before a cache can be given to it
        from numba.core.ccallback import CFunc

        compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, dict(_OPTIONS))
    except (ImportError, AttributeError, TypeError):
        return numba.cfunc(signature, **_OPTIONS)(function)
    keep_on_disk(compiled, source)
    compiled.compile()
    return compiled


def _bit_cast(result: Any) -> Any:
    def define(_: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(result))

        return result(value), generate

    return intrinsic(define)


def _define_call(_: Any, address: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        pointer = ir.DoubleType().as_pointer()
        function_type = ir.FunctionType(ir.VoidType(), [pointer] * 4)
        function = builder.inttoptr(arguments[0], function_type.as_pointer())
        builder.call(function, [builder.inttoptr(value, pointer) for value in arguments[1:]])

    return types.void(address, first, second, third, fourth), generate


@cache
def _toolchain() -> str:
    digest = hashlib.sha256()
    for file in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(file.read_bytes())
    versions = numba.__version__, llvmlite.__version__, platform.python_version()
    return f"{digest.hexdigest()} {versions}"


def keep_on_disk(compiled: Any, content: str) -> None:
    """Give a numba function, not yet compiled, this cache in place of its empty one."""
    with suppress(Exception):
        compiled._cache = _DiskCache(content, compiled._cache)


class _DiskCache:
    def __init__(self, content: str, empty: Any) -> None:
        self._content, self._empty = content, empty

    def __getattr__(self, name: str) -> Any:
        return getattr(self._empty, name)

    def load_overload(self, *arguments: Any, **_: Any) -> Any:
        with suppress(Exception):
            from numba.core.compiler import CompileResult

            signature, context = arguments
            context.refresh()
            stored = self._file(signature, context).read_bytes()
            digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if hashlib.sha256(payload).digest() == digest:
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, *arguments: Any, **_: Any) -> None:
        with suppress(Exception):
            from numba.core import serialize

            signature, result = arguments
            payload = serialize.dumps(result._reduce())
            with whole_file(self._file(signature, result.target_context)) as partial:
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _file(self, signature: Any, context: Any) -> Path:
        key = f"{self._content} {signature} {context.codegen().magic_tuple()} {_toolchain()}"
        return cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernel"
