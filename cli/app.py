"""The commands under one name, and what becomes of errors and warnings."""

import atexit
import gc
import sys
import traceback
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from .commands import (
    analyze,
    check,
    compare,
    control,
    export,
    fit,
    import_model,
    lab,
    likelihood,
    list_builtins,
    reproduce,
    run,
    show,
    sweep,
)
from .outlets import NobodyReads, lasting_streams
from .signals import leave_busy_threads, signals_as_interrupts
from .terminal import note

BAD_INPUT, CRASHED, SIGNALLED, INTERRUPTED, PIPE_CLOSED = 2, 70, 128, 130, 141

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command("list")(list_builtins)
for _command in (show, check, run, analyze, compare, reproduce, sweep, likelihood, fit, export):
    app.command()(_command)
app.command()(control)
app.command("import")(import_model)
app.command()(lab)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"epipath {version('epipath')}")
        raise typer.Exit


@app.callback()
def _about(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Epidemics that travel: Mesa agents, the ODE and R0 from one scenario file.

    Start with `epipath compare`. Exit status: 0 done, 1 the verdict is `disagrees`, 2 bad input.
    """
    from ..model.basics import protecting_inputs

    context.with_resource(protecting_inputs())


def main(arguments: Sequence[str] | None = None) -> None:
    if arguments is None:
        # The process is ours. Collecting garbage among imports, and at exit among a million
        # agents, would only cost seconds.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    with lasting_streams() as output, signals_as_interrupts() as signals:
        status = _run(arguments)
        if status == INTERRUPTED:
            status = SIGNALLED + signals[0] if signals else status
            print("interrupted", file=sys.stderr, flush=True)
            leave_busy_threads(status)
    sys.exit(status if output.error is None or status >= BAD_INPUT else _lost(output.error))


def _run(arguments: Sequence[str] | None) -> int:
    said: set[str] = set()

    def show_warning(message: Any, *_: Any, **__: Any) -> None:
        from ..model.basics import say

        if str(message) not in said:
            said.add(str(message))
            note(say("warning: {warning}", warning=getattr(message, "sentence", str(message))))

    with warnings.catch_warnings():
        warnings.showwarning = show_warning
        try:
            app(arguments, prog_name="epipath")
        except SystemExit as end:
            return int(end.code or 0)
        except KeyboardInterrupt:
            return INTERRUPTED
        except NobodyReads:
            pass
        except Exception as error:
            return _report(error)
    return 0


def _lost(error: OSError) -> int:
    """The status when standard output failed. It must not pass for a verdict."""
    if isinstance(error, BrokenPipeError):
        return PIPE_CLOSED
    with lasting_streams():
        print(f"error: cannot write to standard output: {error.strerror}.", file=sys.stderr)
    return BAD_INPUT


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
