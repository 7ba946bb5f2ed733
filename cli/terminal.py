"""Summaries on standard output, and progress on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial


def show(thing: object) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    from ..report.words import summarise

    console = Console(
        markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 120
    )
    title, *blocks = summarise(thing)
    console.print(title, style="bold")
    for block in blocks:
        if isinstance(block, str):
            console.print(block, soft_wrap=True)
            continue
        table = Table(*block.header, box=box.SIMPLE_HEAD, pad_edge=False)
        for column in table.columns:
            column.overflow = "fold"
        for row in block.rows:
            table.add_row(*row)
        console.print(table)


def note(text: str) -> None:
    print(text, file=sys.stderr)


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
        yield lambda stage, total: partial(bars.advance, bars.add_task(stage, total=total))
