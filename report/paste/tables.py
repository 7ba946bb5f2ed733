"""Tables as CSV and as LaTeX. A user's text stays text in both."""

import csv
import io
import numbers
import re
import unicodedata
from typing import Any, TypeAlias

import pandas as pd

from ...model.basics import Numeral, spreadsheet_text, translated
from ..words import Grid, number

Table: TypeAlias = pd.DataFrame | Grid

_DIGITS = 6
_LINE = 72  # about as many letters fit across an A4 page
_GAP = 2.4  # between two columns, in letters
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho "
    "varsigma sigma tau upsilon varphi chi psi omega"
)
_MATHS = {
    **{chr(ord("α") + n): name for n, name in enumerate(_GREEK.split()) if name != "o"},
    **dict(zip("ΓΔΘΛΞΠ", ["Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi"], strict=True)),
    **dict(zip("ΣΦΨΩϵϕµ", ["Sigma", "Phi", "Psi", "Omega", "epsilon", "phi", "mu"], strict=True)),
    **dict(
        zip("±×·→≤≥≈∞", ["pm", "times", "cdot", "to", "le", "ge", "approx", "infty"], strict=True)
    ),
}
_SIGNS = {
    **{sign: rf"$\{name}$" for sign, name in _MATHS.items()},
    **{sign: rf"\{sign}" for sign in "&%$#_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # else the \\ before them would take them up
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "…": r"\dots{}",
    "²": "$^2$",
    "`": r"\`{}",
    "“": "``",
    "”": "''",
    "‘": "`",
    "’": "'",
    '"': "''",
}
_LATIN = re.compile(r"[ -~À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿ]")  # what LaTeX sets with no package


def csv_table(table: Table) -> str:
    """For programs and spreadsheets, so numbers have all their digits, and decimal points."""
    header, rows = _cells(table)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in [header, *rows])
    return text.getvalue()


def latex_table(table: Table) -> str:
    """A `tabular` that needs no package. Columns of long text wrap."""
    header, rows = _cells(table)
    texts = [[translated(_written(cell)) for cell in row] for row in [header, *rows]]
    figures = [
        all(_is_number(row[n]) or row[n] in ("", None) for row in rows) for n in range(len(header))
    ]
    lines = [" & ".join(map(latex_text, texts[0])) + r" \\", r"\hline"]
    for row, written in zip(rows, texts[1:], strict=True):
        cells = zip(row, written, strict=True)
        lines += [
            " & ".join((_latex_number if _is_number(x) else latex_text)(t) for x, t in cells)
            + r" \\"
        ]
    begin = rf"\begin{{tabular}}{{{_columns(texts, figures)}}}"
    return "\n".join([begin, r"\hline", *lines, r"\hline", r"\end{tabular}", ""])


def latex_text(text: str) -> str:
    """Text that pdflatex prints as it is. A letter that it lacks loses its accent, or is "?"."""
    return "".join(map(_latex_sign, " ".join(translated(text).split())))


def _latex_sign(sign: str) -> str:
    if sign in _SIGNS or _LATIN.match(sign):
        return _SIGNS.get(sign, sign)
    bare = unicodedata.normalize("NFKD", sign)[0]
    return "?" if bare == sign else _latex_sign(bare)


def _latex_number(text: str) -> str:
    if not re.fullmatch(r"[-+−\d.,ei ]+|-?inf", text):
        return latex_text(text)
    text = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text).replace("inf", r"\infty")
    return "$" + text.replace(",", "{,}").replace("−", "-") + "$"


def _columns(texts: list[list[str]], figures: list[bool]) -> str:
    """If the table is too wide, its widest columns wrap, down to their longest words."""
    columns = list(zip(*texts, strict=True))
    full = [max(map(len, column)) for column in columns]
    least = [
        max((len(word) for text in column for word in text.split()), default=1)
        for column in columns
    ]
    room = _LINE - _GAP * len(columns)
    for most in range(_LINE, 0, -1):
        widths = [min(whole, max(most, word)) for whole, word in zip(full, least, strict=True)]
        if sum(widths) <= room:
            break
    return "".join(
        rf"p{{{width / _LINE:.2f}\linewidth}}" if width < whole else "r" if figure else "l"
        for width, whole, figure in zip(widths, full, figures, strict=True)
    )


def _cells(table: Table) -> tuple[list[Any], list[list[Any]]]:
    if isinstance(table, Grid):
        return table.header, table.rows
    table = table.reset_index() if any(table.index.names) else table
    return list(table.columns), table.astype(object).where(table.notna(), None).to_numpy().tolist()


def _is_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Number | Numeral) and not isinstance(cell, bool)


def _written(cell: Any) -> str:
    return number(cell, _DIGITS) if cell is None or _is_number(cell) else str(cell)


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, Numeral):
        value = cell.values["value"]
        cell = cell.replace(",", "").replace("–", "") if value is None else value
    elif not _is_number(cell) and cell is not None:
        return spreadsheet_text(translated(str(cell)))
    if isinstance(cell, complex):
        return f"{cell.real}{cell.imag:+}i" if cell.imag else cell.real
    return "" if cell != cell else cell
