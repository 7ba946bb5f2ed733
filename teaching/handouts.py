"""Hand out the labs: each source in labs/ as marimo and Jupyter notebooks, with solutions apart.

A source is a script in cells: `# %%` begins code, and `# %% [markdown]` text. A line that ends in
`# answer` is a solution, and students get `None` in its place.
"""

import json
import os
import re
from pathlib import Path
from textwrap import indent
from typing import NamedTuple

from ..model import EpipathError
from ..model.basics import write_text

ANSWER = re.compile(r"^(\s*\w+ = ).*  # answer$", re.MULTILINE)


class Cell(NamedTuple):
    is_text: bool
    source: str


def lab_sources() -> list[Path]:
    return sorted(Path(__file__).with_name("labs").glob("*.py"))


def copy_labs(folder: str | os.PathLike[str]) -> list[Path]:
    """Write the notebooks. A file that someone has worked in is never replaced."""
    files: dict[Path, str] = {}
    for lab in lab_sources():
        solution = lab.read_text(encoding="utf-8")
        exercise = ANSWER.sub(r"\1None  # your answer", solution)
        for base, text in ((Path(folder), exercise), (Path(folder, "solutions"), solution)):
            files[base / "marimo" / lab.name] = _marimo(_cells(text))
            files[base / "jupyter" / f"{lab.stem}.ipynb"] = _jupyter(_cells(text))
    for file, text in files.items():
        if file.is_file() and file.read_text(encoding="utf-8", errors="replace") != text:
            raise EpipathError(f"{file} exists, and has other content. Choose another folder.")
    for file, text in files.items():
        write_text(file, text)
    return list(files)


def _cells(text: str) -> list[Cell]:
    parts = re.split(r"^# %%( \[markdown\])?\n", text, flags=re.MULTILINE)[1:]
    return [
        Cell(bool(mark), (re.sub(r"^# ?", "", body, flags=re.MULTILINE) if mark else body).strip())
        for mark, body in zip(parts[::2], parts[1::2], strict=True)
    ]


def _marimo(cells: list[Cell]) -> str:
    blocks = ["import marimo\n\napp = marimo.App()"]
    for is_text, source in [Cell(False, "import marimo as mo"), *cells]:
        body = f'mo.md(r"""\n{source}\n""")' if is_text else source
        blocks.append(
            f"@app.cell{'(hide_code=True)' * is_text}\ndef _():\n{indent(body, '    ')}\n    return"
        )
    return "\n\n\n".join([*blocks, 'if __name__ == "__main__":\n    app.run()\n'])


def _jupyter(cells: list[Cell]) -> str:
    code: dict[str, object] = {"cell_type": "code", "execution_count": None, "outputs": []}
    notebook = {
        "nbformat": 4,
        "nbformat_minor": 5,
        "metadata": {
            "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}
        },
        "cells": [
            {
                "id": f"cell-{n}",
                "metadata": {},
                "source": source,
                **({"cell_type": "markdown"} if is_text else code),
            }
            for n, (is_text, source) in enumerate(cells)
        ],
    }
    return json.dumps(notebook, indent=1) + "\n"
