"""The commands under one name, and what becomes of errors and warnings."""

import atexit
import gc
import os
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from .commands import (
    analyze,
    check,
    compare,
    export,
    fit,
    lab,
    list_builtins,
    reproduce,
    run,
    show,
    sweep,
)

BAD_INPUT, CRASHED, INTERRUPTED = 2, 70, 130

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command("list")(list_builtins)
for _command in (show, check, run, analyze, compare, reproduce, sweep, fit, export, lab):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"epipath {version('epipath')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Epidemics that travel: Mesa agents, the ODE and R0 from one scenario file.

    Start with `epipath compare`. Exit status: 0 done, 1 the verdict is `disagrees`, 2 bad input.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        # The process is ours. Collecting garbage among imports, and at exit among a million
        # agents, would only cost seconds.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    said: set[str] = set()

    def show_warning(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in said:
            said.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console may lack a letter such as β
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = show_warning
        try:
            app(arguments, prog_name="epipath")
        except SystemExit as end:
            if end.code == INTERRUPTED:
                print("interrupted", file=sys.stderr, flush=True)
                _leave_busy_threads()
            raise
        except Exception as error:
            sys.exit(_report(error))


def _leave_busy_threads() -> None:
    """A kernel stops at once, but a thread that is compiling one cannot be told to."""
    deadline = time.monotonic() + 0.5
    for thread in threading.enumerate():
        if not thread.daemon and thread is not threading.current_thread():
            thread.join(max(deadline - time.monotonic(), 0))
            if thread.is_alive():
                os._exit(INTERRUPTED)


def _report(error: Exception) -> int:
    from ..model import EpipathError

    if isinstance(error, EpipathError | OSError | MemoryError):
        print(
            f"error: {str(error) or 'out of memory. Ask for fewer runs or outputs.'}",
            file=sys.stderr,
        )
        return BAD_INPUT
    traceback.print_exception(error)  # a fault of ours, which must not pass for `disagrees`
    return CRASHED
