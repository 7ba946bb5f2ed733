"""Keep machine code on disk, under a hash of its content.

numba's own cache cannot hold generated source, misses edits to a called function, and fails on a
damaged entry or a read-only home. This one treats every such trouble as a miss. It rests on parts
of numba that are not public, and if those change, the code is simply compiled each time.
"""

import hashlib
import os
import pickle
import platform
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba

from ....model.basics import whole_file

_DIGEST_BYTES = 32


def cache_folder() -> Path:
    if chosen := os.environ.get("EPIPATH_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or Path.home() / ".cache") / "epipath"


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
