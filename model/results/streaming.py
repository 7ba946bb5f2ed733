"""Write batches of runs to their files as they come."""

import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path

from ..basics import EpipathError, limits
from ..scenario import Scenario
from ..tables import csv_appender, table_writer
from .building import table_width
from .result import Result


def check_table_size(scenario: Scenario, runs: int) -> None:
    values = runs * len(scenario.times) * table_width(scenario)
    if values > limits.WRITTEN_VALUES:
        raise EpipathError(
            f"the run table would hold {values:,} values; the limit is {limits.WRITTEN_VALUES:,}. "
            "Ask for fewer runs, or raise `every`."
        )


def write_runs(
    scenario: Scenario,
    batches: Iterable[Result],
    runs: int,
    path: Path | None,
    history_path: Path | None,
    progress: Callable[[int], object],
) -> None:
    """Write batches as they come; without a `path`, as CSV on standard output."""
    check_table_size(scenario, runs)
    if path and history_path and path.resolve() == history_path.resolve():
        raise EpipathError(f"the run table and the history cannot both be {path}.")
    with ExitStack() as files:
        write = (
            files.enter_context(table_writer(path, scenario.to_toml))
            if path
            else csv_appender(sys.stdout.buffer)
        )
        write_history = history_path and files.enter_context(
            table_writer(history_path, scenario.to_toml)
        )
        for batch in batches:
            write(batch.to_arrow())
            if write_history and batch.history is not None:
                write_history(batch.history.to_arrow())
            progress(batch.runs)
