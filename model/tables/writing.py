"""Stream tables to CSV or Parquet. The file appears only when it is whole."""

import csv
import io
import json
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..basics import EpipathError, spreadsheet_text, whole_file

TABLE_FORMAT = 1


def check_table_path(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".parquet"):
        raise EpipathError(f"cannot tell the format of {path}. End its name in .csv or .parquet.")
    return suffix


@contextmanager
def table_writer(
    path: str | os.PathLike[str], scenario_text: Callable[[], str]
) -> Iterator[Callable[[Any], None]]:
    """Yield a function that appends an Arrow table to the file. Parquet keeps the scenario too."""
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
                notes |= {"format": TABLE_FORMAT, "scenario": scenario_text()}
                schema = table.schema.with_metadata({"epipath": json.dumps(notes)})
                writers.append(opened.enter_context(ParquetWriter(partial, schema)))
            writers[0].write_table(table)

        yield append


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
