"""Summaries on standard output, and progress on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


def show(thing: object) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from ..model.basics import translated
    from ..report.words import summarise

    console = Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120
    )
    title, *blocks = summarise(thing)
    console.print(translated(str(title)), style="bold")
    for block in blocks:
        if isinstance(block, str):
            console.print(translated(block), soft_wrap=True)
            continue
        table = Table(*map(translated, block.header), box=box.SIMPLE_HEAD, pad_edge=False)
        for column in table.columns:
            column.overflow = "fold"
        for row in block.rows:
            table.add_row(*map(translated, row))
        console.print(table)


def tell(text: str) -> None:
    from ..model.basics import translated

    print(translated(text))


def note(text: str) -> None:
    from ..model.basics import translated

    print(translated(text), file=sys.stderr)


class Bar:
    """Is told of whole runs by a call, and of parts of runs by `under_way`."""

    def __init__(self, bars: "Progress", stage: str, total: int) -> None:
        self._bars, self._task = bars, bars.add_task(stage, total=total)
        self._done, self._total = 0, total

    def __call__(self, runs: int) -> None:
        self._done += runs
        self.under_way(0.0)

    def under_way(self, runs: float) -> None:
        self._bars.update(self._task, completed=min(self._done + runs, self._total))


@contextmanager
def progress_bars() -> Iterator[Callable[[str, int], Callable[[int], None]]]:
    """Yield a function that starts a bar. There are no bars unless a person is watching."""
    if not sys.stderr.isatty():
        yield lambda stage, total: lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bars:
        yield lambda stage, total: Bar(bars, stage, total)
