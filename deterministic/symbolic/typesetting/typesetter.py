"""Prints sympy formulas as a textbook does: βSI/N, with gains before losses."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from . import markup
from .boxes import Box, Glyphs, Row, Scripts, width
from .breaking import INDENT, Equation, Fitter, broken_lines, equation
from .layout import Layout
from .names import Names

Line = Sequence[Any]
"""A pair of formulas that are equal, or formulas with a relation such as "≤" between each two."""

_ROOM = 30.0  # em: with its number, a line fits the narrowest of LaTeX's usual A4 pages
_MATHML = '<math xmlns="http://www.w3.org/1998/Math/MathML"{}>{}</math>'


class Typesetter:
    """One serves one document, in which each name and abbreviation has one meaning.

    A formula is a sympy expression or matrix, a number, a tuple of formulas, or `Ordered` terms.
    A symbol that ends in `_star` or `_dfe` gets a star or a raised 0. See `Layout` for `rates`,
    `counts` and `last`, and `Names` for `subscripts`.
    """

    def __init__(
        self,
        rates: Sequence[str] = (),
        counts: Sequence[str] = (),
        last: Sequence[str] = (),
        subscripts: Mapping[str, str] | None = None,
        r0: str = "R_0",
        decimal: str = ".",
    ) -> None:
        self._names = Names([*counts, *rates], subscripts or {}, r0)
        self._layout = Layout(self._names, rates, counts, last, decimal)
        self._fitter = Fitter(self._abbreviation)
        self._letter, self.r0 = "", r0
        self._squashed = {words: part for part, words in (subscripts or {}).items()}

    def latex(self, *parts: Any) -> str:
        """A formula, or formulas and relations, on one line and without dollar signs."""
        return markup.latex(self._row(parts)).strip()

    def mathml(self, *parts: Any) -> str:
        """The same as a <math> element, which Word takes as an equation when it is pasted."""
        return _MATHML.format("", markup.mathml(self._row(parts)))

    def width(self, *parts: Any) -> float:
        """About how wide it is printed, in em."""
        return width(self._row(parts))

    def symbol(self, name: str, owner: str) -> Any:
        """Of a parameter that a place or a group, or `west.old`, has for itself."""
        plain = "".join(filter(str.isalnum, owner))
        below = self._squashed.get(owner.replace(".", ","), plain)
        return sympy.Symbol(f"{name}_{below}" if below else name)

    def unused(self, letters: Iterable[str]) -> str:
        """The first of the letters with which no name begins."""
        return self._names.unused(letters)

    def display(self, lines: Iterable[Line], numbered: bool = True, room: float = _ROOM) -> str:
        """An `align` environment that fits an A4 page. Long sums are broken, and what is still too
        wide gets a name, which a further line defines."""
        equations = self._fitter.fitted([self._equation(line) for line in lines], room)
        left = max((width(each.left) for each in equations), default=0.0)
        rows = []
        for each in equations:
            broken = broken_lines(each, room - left - INDENT)
            first, *others = (_squeezed(row, room - left) for row in broken)
            parts = [f"{markup.latex(each.left).strip()} &{first}"]
            parts += [rf"&\quad {{}}{row}" for row in others]
            rows.append(
                (" \\notag" * numbered + " \\\\" + "*" * (len(parts) < 6) + "\n").join(parts)
            )
        name = "align" if numbered else "align*"
        body = " \\\\\n".join("{}" * row.startswith("[") + row for row in rows)
        return f"\\begin{{{name}}}\n{body}\n\\end{{{name}}}" if rows else ""

    def pieces(self, line: Line) -> list[list[str]]:
        """For a web page: the line, and any that define its abbreviations. Each is a list of
        <math> elements, between which it may wrap."""
        shown = ' displaystyle="true"'
        return [
            [
                _MATHML.format(shown, markup.mathml(box))
                # An empty element before a sign keeps the space around it.
                for box in (each.left, *(Row((Row(()), *_parts(x))) for x in each.pieces))
            ]
            for each in self._fitter.fitted([self._equation(line)], 1.8 * _ROOM)
        ]

    def _boxes(self, parts: Sequence[Any]) -> list[Box]:
        return [Glyphs(part) if isinstance(part, str) else self._layout(part) for part in parts]

    def _row(self, parts: Sequence[Any]) -> Box:
        return Row(tuple(self._boxes(parts)))

    def _equation(self, line: Line) -> Equation:
        return equation(self._boxes((line[0], "=", line[1]) if len(line) == 2 else line))

    def _abbreviation(self, number: int) -> Box:
        self._letter = self._letter or self._names.unused(["Theta", "Xi", "Psi", "Phi", "Z"])
        name = self._names(self._letter)
        return Scripts(name, Glyphs(str(number), "number"))


def _squeezed(row: Box, room: float) -> str:
    """The last resort, for names that are longer than a line. It needs the package graphicx."""
    text = markup.latex(row).strip()
    if width(row) <= 1.1 * room:
        return text
    return rf"\resizebox{{{room:.0f}em}}{{!}}{{$\displaystyle {{}}{text}$}}"


def _parts(box: Box) -> tuple[Box, ...]:
    return box.parts if isinstance(box, Row) else (box,)
