"""The ways in which a function is compiled with numba."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba

from .disk_cache import keep_on_disk

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
# Without numba's runtime there is no reference counting in the loops; Python allocates all memory.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}


def kernel(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """A compiled entry point: cached on disk, and free of the GIL while it runs."""
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    keep_on_disk(dispatcher, f"{function.__module__}.{function.__name__}")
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
    try:  # the public form compiles at once, before a cache can be given to it
        from numba.core.ccallback import CFunc

        compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, dict(_OPTIONS))
    except (ImportError, AttributeError, TypeError):
        return numba.cfunc(signature, **_OPTIONS)(function)
    keep_on_disk(compiled, source)
    compiled.compile()
    return compiled
