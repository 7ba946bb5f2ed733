"""Keep a command from replacing a file that it reads.

Readers and writers both report here, so a clash is found as soon as both files are known. Outside
`protecting_inputs` nothing is refused: a script may well save over what it loaded.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from .errors import EpipathError


class _Files(NamedTuple):
    inputs: set[Path]
    outputs: set[Path]


_FILES: ContextVar[_Files | None] = ContextVar("files", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    earlier = _FILES.set(_Files(set(), set()))
    try:
        yield
    finally:
        _FILES.reset(earlier)


def will_read(path: str | os.PathLike[str]) -> None:
    if files := _FILES.get():
        for output in files.outputs:
            _refuse_same(Path(path), output)
        files.inputs.add(Path(path))


def will_write(path: str | os.PathLike[str]) -> None:
    if files := _FILES.get():
        for source in files.inputs:
            _refuse_same(source, Path(path))
        files.outputs.add(Path(path))


def _refuse_same(source: Path, output: Path) -> None:
    with suppress(OSError):  # a file that is not there cannot be lost
        if source.samefile(os.path.realpath(output)):
            alias = "" if source == output else f" as {source}"
            raise EpipathError(
                f"this command reads {output}{alias}, and would replace it. Write to another place."
            )
