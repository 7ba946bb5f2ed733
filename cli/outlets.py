"""Standard output and error that outlast a closed pipe or a full disk, so that files get saved."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


class NobodyReads(Exception):
    """Standard output has failed, and the command has nothing else to write."""


class Outlet(io.RawIOBase):
    """Keeps its first error, and drops what is written from then on."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.error: OSError | None = None
        self.stops_the_work = False

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._descriptor

    def write(self, data: Any) -> int:
        try:
            return len(data) if self.error else os.write(self._descriptor, data)
        except OSError as error:
            self.error = error
        if self.stops_the_work:
            raise NobodyReads
        return len(data)


@contextmanager
def lasting_streams() -> Iterator[Outlet]:
    """Yield the outlet of standard output. A terminal, or a stream that the caller of `main` has
    put in place, stays as it is."""
    streams, output = (sys.stdout, sys.stderr), Outlet(1)
    for stream in streams:
        if hasattr(stream, "reconfigure"):  # a console may lack a letter such as β
            stream.reconfigure(errors="backslashreplace")
    if sys.stdout is sys.__stdout__:
        sys.stdout = _through(output, sys.stdout)
    if sys.stderr is sys.__stderr__:
        sys.stderr = _through(Outlet(2), sys.stderr)
    try:
        yield output
    finally:
        output.stops_the_work = False
        sys.stdout.flush()
        sys.stderr.flush()
        sys.stdout, sys.stderr = streams


def stop_when_nobody_reads() -> None:
    outlet = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    if isinstance(outlet, Outlet):
        outlet.stops_the_work = True


def _through(outlet: Outlet, stream: TextIO | None) -> TextIO:
    if stream is None:  # the process was started without it
        return io.TextIOWrapper(io.BytesIO())
    if stream.isatty():
        return stream
    stream.flush()
    return io.TextIOWrapper(
        io.BufferedWriter(outlet), stream.encoding, stream.errors, line_buffering=True
    )
