"""Compile with numba, and keep the machine code on disk under a hash of its content.

numba's own cache cannot hold generated source, misses edits to a called function, and fails on a
damaged entry or a read-only home. This one treats every such trouble as a miss.
"""

import hashlib
import os
import pickle
import platform
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import llvmlite
import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult

from ...model import EpipathError
from ...model.files import whole_file

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_DIGEST_BYTES = 32
# Without numba's runtime there is no reference counting in the loops; Python allocates all memory.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def kernel(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """A compiled entry point: cached on disk, and free of the GIL while it runs."""
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = _DiskCache(f"{function.__module__}.{function.__name__}")
    return cast("Callable[_Arguments, _Returned]", dispatcher)


def helper(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """A function that only compiled code calls."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return cast("Callable[_Arguments, _Returned]", numba.njit(**options)(function))


def inlined(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """A helper that is always merged into its caller."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return cast(
        "Callable[_Arguments, _Returned]", numba.njit(forceinline=True, **options)(function)
    )


def c_function(function: Callable[..., Any], signature: Any, source: str) -> Any:
    """Compile a generated function, so that a kernel can call it by its address."""
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, dict(_OPTIONS))
    compiled._cache = _DiskCache(source)
    compiled.compile()
    return compiled


def cache_folder() -> Path:
    if chosen := os.environ.get("EPIPATH_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or Path.home() / ".cache") / "epipath"


@cache
def _toolchain() -> str:
    digest = hashlib.sha256()
    for file in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(file.read_bytes())
    versions = numba.__version__, llvmlite.__version__, platform.python_version()
    return f"{digest.hexdigest()} {versions}"


class _DiskCache(NullCache):
    def __init__(self, content: str) -> None:
        self._content = content

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):
            stored = self._file(sig, target_context).read_bytes()
            digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if hashlib.sha256(payload).digest() == digest:
                return CompileResult._rebuild(target_context, *pickle.loads(payload))
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        payload = serialize.dumps(cres._reduce())
        with (
            suppress(EpipathError, RuntimeError),  # an unwritable folder, or no home at all
            whole_file(self._file(sig, cres.target_context)) as partial,
        ):
            partial.write_bytes(hashlib.sha256(payload).digest() + payload)

    def _file(self, signature: Any, context: Any) -> Path:
        key = f"{self._content} {signature} {context.codegen().magic_tuple()} {_toolchain()}"
        return cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernel"
