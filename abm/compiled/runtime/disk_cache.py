"""Keep machine code on disk, under a hash of all that it was made from.

A damaged entry, or a folder that cannot be read or written, only means compiling again.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ....model import EpipathError
from ....model.basics import whole_file

_DIGEST_BYTES = 32
_TROUBLES = OSError, RuntimeError, EpipathError  # the second, for a user without a home


def cache_folder() -> Path:
    if chosen := os.environ.get("EPIPATH_CACHE"):
        return Path(chosen)
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or Path.home() / ".cache") / "epipath"


def kept_on_disk(key: str, make: Callable[[], bytes]) -> bytes:
    """What `make` gave for this key before, or else what it gives now."""
    name = f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.kernel"
    with suppress(*_TROUBLES):
        stored = (cache_folder() / name).read_bytes()
        if stored[:_DIGEST_BYTES] == _checksum(name, stored[_DIGEST_BYTES:]):
            return stored[_DIGEST_BYTES:]
    content = make()
    with suppress(*_TROUBLES), whole_file(cache_folder() / name) as partial:
        partial.write_bytes(_checksum(name, content) + content)
    return content


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()
