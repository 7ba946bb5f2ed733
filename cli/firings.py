"""Watch batches of runs go by, write when their triggers fired, and tell of it at the end."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import terminal

if TYPE_CHECKING:
    from ..model import Result, Scenario


@contextmanager
def watched_firings(
    scenario: "Scenario", path: Path | None, others: dict[str, Path | None]
) -> Iterator[Callable[["Result"], "Result"]]:
    """Yield a function through which each batch passes. `others` are the command's other files."""
    from ..model import EpipathError

    if not scenario.system.triggers:
        if path:
            raise EpipathError("--triggers has nothing to write: no change has a `when`.")
        yield lambda batch: batch
        return
    from ..model.tables import table_writer
    from ..report.words import FiringTally

    for name, other in others.items():
        if path and other and path.resolve() == other.resolve():
            raise EpipathError(f"the {name} and the triggers cannot both be {path}.")
    tally = FiringTally(scenario)
    with ExitStack() as files:
        write = path and files.enter_context(table_writer(path, scenario.to_toml))

        def watch(batch: "Result") -> "Result":
            tally.add(batch)
            if write:
                write(_as_table(batch))
            return batch

        yield watch
    for sentence in tally.sentences():
        terminal.note(sentence)


def _as_table(batch: "Result") -> Any:
    import pyarrow as pa

    columns = {name: column.to_numpy() for name, column in batch.triggers().items()}
    # The writer keeps a spreadsheet from running a label, such as "-I >= -5", as a formula.
    labels = pa.array(columns["when"].tolist(), pa.string()).dictionary_encode()
    return pa.table(columns | {"when": labels})
