"""Stream tables to CSV or Parquet. The file appears only when it is whole."""

import csv
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from . import limits
from .errors import EpipathError
from .files import spreadsheet_text, whole_file
from .scenario import Scenario

if TYPE_CHECKING:
    from .events import Events
    from .result import Result

TABLE_FORMAT = 1


def run_table(result: "Result") -> Any:
    columns = result.columns()
    places = pa.DictionaryArray.from_arrays(columns["place"].astype("int32"), result.places)
    notes = {"engine": result.engine, "seed": result.seed}
    return pa.table(columns | {"place": places}, metadata={"epipath": json.dumps(notes)})


def history_table(history: "Events") -> Any:
    return pa.Table.from_pandas(history.to_frame(), preserve_index=False).replace_schema_metadata()


def check_table_path(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise EpipathError(f"cannot tell the format of {path}. End its name in .csv or .parquet.")
    return suffix


@contextmanager
def table_writer(
    path: str | os.PathLike[str], scenario: Scenario
) -> Iterator[Callable[[Any], None]]:
    """Yield a function that appends an Arrow table to the file."""
    suffix = check_table_path(path)
    with whole_file(path) as partial, ExitStack() as opened:
        if suffix == ".csv":
            yield csv_appender(opened.enter_context(partial.open("wb")))
            return
        from pyarrow.parquet import ParquetWriter

        writers: list[Any] = []

        def append(table: Any) -> None:
            table = _as_text(table, str)
            if not writers:
                notes = json.loads((table.schema.metadata or {}).get(b"epipath", "{}"))
                notes |= {"format": TABLE_FORMAT, "scenario": scenario.to_toml()}
                schema = table.schema.with_metadata({"epipath": json.dumps(notes)})
                writers.append(opened.enter_context(ParquetWriter(partial, schema)))
            writers[0].write_table(table)

        yield append


def write_runs(
    scenario: Scenario,
    batches: Iterable["Result"],
    runs: int,
    path: Path | None,
    history_path: Path | None,
    progress: Callable[[int], object],
) -> None:
    """Write batches as they come; without a `path`, as CSV on standard output."""
    values = runs * len(scenario.times) * len(scenario.places) * len(scenario.compartments)
    if values > limits.WRITTEN_VALUES:
        raise EpipathError(
            f"the run table would hold {values:,} values; the limit is {limits.WRITTEN_VALUES:,}. "
            "Ask for fewer runs, or raise `every`."
        )
    if path and history_path and path.resolve() == history_path.resolve():
        raise EpipathError(f"the run table and the history cannot both be {path}.")
    with ExitStack() as files:
        write = (
            files.enter_context(table_writer(path, scenario))
            if path
            else csv_appender(sys.stdout.buffer)
        )
        write_history = history_path and files.enter_context(table_writer(history_path, scenario))
        for batch in batches:
            write(run_table(batch))
            if write_history and batch.history is not None:
                write_history(history_table(batch.history))
            progress(batch.runs)


def csv_appender(file: Any) -> Callable[[Any], None]:
    """A function that appends Arrow tables to an open binary file, with one header."""
    from pyarrow.csv import WriteOptions, write_csv

    started = False

    def append(table: Any) -> None:
        nonlocal started
        if not started:
            header = io.StringIO()
            csv.writer(header, lineterminator="\n").writerow(
                map(spreadsheet_text, table.column_names)
            )
            file.write(header.getvalue().encode())
            started = True
        table = _as_text(table, spreadsheet_text)
        try:
            plain = pa.BufferOutputStream()
            write_csv(table, plain, WriteOptions(include_header=False, quoting_style="none"))
            file.write(plain.getvalue())
        except pa.ArrowInvalid:  # a name holds a comma or a quote
            write_csv(table, file, WriteOptions(include_header=False))

    return append


def _as_text(table: Any, convert: Callable[[str], str]) -> Any:
    """Turn each column of labels into plain strings."""
    for index, field in enumerate(table.schema):
        if pa.types.is_dictionary(field.type):
            column = table.column(index).combine_chunks()
            labels = pa.array(map(convert, column.dictionary.to_pylist()), pa.string())
            table = table.set_column(index, field.name, labels.take(column.indices))
    return table
