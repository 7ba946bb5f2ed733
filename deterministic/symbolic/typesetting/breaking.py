"""Fit formulas to the width of a page: break sums, and name what is still too wide."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from .boxes import (
    RELATIONS,
    SPACE,
    Box,
    Glyphs,
    Row,
    Scripts,
    Sum,
    Table,
    children,
    replaced,
    width,
)

_EQUALS = Glyphs("=")
_WORTH_A_NAME = 4.0  # em
_WIDEST_LEFT = 9.0
INDENT = 1.0
_MOST_COLUMNS = 10  # of amsmath's matrices


class Equation(NamedTuple):
    """A line may break before each of the `pieces`. The first begins with the relation."""

    left: Box
    pieces: list[Box]

    @property
    def whole(self) -> Box:
        return Row((self.left, *self.pieces))


def equation(parts: list[Box]) -> Equation:
    """From formulas with relations between them. A long left side is broken like the rest."""
    left, rest = (parts[0], parts[1:]) if width(parts[0]) <= _WIDEST_LEFT else (Row(()), parts)
    pieces: list[Box] = []
    held: list[Box] = []
    for part in rest:
        if isinstance(part, Glyphs) and part.style == "sign" and part.text in RELATIONS:
            held.append(part)
            continue
        first, *others = part.pieces if isinstance(part, Sum) else [part]
        pieces += [Row((*held, first)), *others]
        held = []
    return Equation(left, pieces)


class Fitter:
    """A part keeps its name in every formula that this fits."""

    def __init__(self, new_name: Callable[[int], Box]) -> None:
        self._new_name = new_name
        self._names: dict[Box, Box] = {}

    def fitted(self, equations: list[Equation], room: float) -> list[Equation]:
        """The equations, and then one for each part that got a name."""
        left = max([2.6, *(width(each.left) for each in equations)])
        waiting, done = [x for each in equations for x in self._opened(each, room - left)], []
        named: set[Box] = set()
        while waiting:
            current = waiting.pop(0)
            while part := self._part_to_name(current.pieces, room - left - INDENT):
                name = self._names.setdefault(part, self._new_name(len(self._names) + 1))
                current = current._replace(pieces=[replaced(x, part, name) for x in current.pieces])
                waiting += [] if part in named else [equation([name, _EQUALS, part])]
                named.add(part)
            done.append(current)
        return done

    def _opened(self, each: Equation, room: float) -> list[Equation]:
        """A matrix that is too wide gets names for its longest entries, or is listed by entry."""
        table = children(each.pieces[-1])[-1] if each.pieces else None
        if not isinstance(table, Table):
            return [each]
        cells = {(i, j): x for i, row in enumerate(table.rows) for j, x in enumerate(row)}
        names = {at: _entry(each.left, at, len(table.rows)) for at in cells}
        named: list[tuple[int, int]] = []
        for at in sorted(cells, key=lambda at: -width(cells[at])):
            if width(table) + 1.4 <= room or width(cells[at]) <= width(names[at]) + 1:
                break
            named.append(at)
            rows = [list(row) for row in table.rows]
            rows[at[0]][at[1]] = names[at]
            table = Table(tuple(map(tuple, rows)))
        shown = [equation([each.left, _EQUALS, table])]
        if width(table) + 1.4 > room or table.rows[0][_MOST_COLUMNS:]:
            shown, named = [], [at for at, cell in cells.items() if cell != Glyphs("0", "number")]
        return shown + [equation([names[at], _EQUALS, cells[at]]) for at in sorted(named)]

    def _part_to_name(self, pieces: list[Box], room: float) -> Box | None:
        for piece in pieces:
            if width(piece) > room and not any(isinstance(x, Table) for x in children(piece)):
                term = children(piece)[-1] if _has_sign(piece) else piece
                inner = [x for x in _inside(term) if width(x) > _WORTH_A_NAME]
                sums: list[Box] = [x for x in inner if isinstance(x, Sum) and x.terms[1:]]
                if parts := sums or [x for x in inner if _is_product(x)]:
                    return max(parts, key=width)
        return None


def broken_lines(each: Equation, room: float) -> list[Box]:
    rows: list[list[Box]] = [[]]
    for piece in _split_products(each, room).pieces:
        if rows[-1] and sum(map(width, (*rows[-1], piece))) > room:
            rows.append([])
        rows[-1].append(piece)
    return [Row(tuple(row)) for row in rows]


def _split_products(each: Equation, room: float) -> Equation:
    """A product that has no part to name is broken before a sign of multiplication."""
    pieces: list[Box] = []
    for piece in each.pieces:
        *signs, term = children(piece) if _has_sign(piece) else (piece,)
        if width(piece) <= room or not _is_product(term):
            pieces.append(piece)
            continue
        rows: list[list[Box]] = [signs]
        for factor in children(term):
            if rows[-1][1:] and sum(map(width, (*rows[-1], factor))) > room:
                rows.append([Glyphs("×")])
            rows[-1].append(factor)
        pieces += [Row(tuple(row)) for row in rows]
    return each._replace(pieces=pieces)


def _has_sign(piece: Box) -> bool:
    first = children(piece)[0] if isinstance(piece, Row) else None
    return isinstance(first, Glyphs) and first.style == "sign" and first != SPACE


def _is_product(box: Box) -> bool:
    if not isinstance(box, Row) or not box.parts[1:]:
        return False
    return not any(part in (Glyphs(","), Glyphs(";")) or _has_sign(box) for part in box.parts)


def _inside(box: Box) -> Iterator[Box]:
    parts = (box.base, box.above) if isinstance(box, Scripts) else children(box)
    for part in filter(None, parts):
        yield part
        yield from _inside(part)


def _entry(matrix: Box, at: tuple[int, int], count: int) -> Box:
    """As J₁₂, and with the matrix's own mark above."""
    base = matrix.base if isinstance(matrix, Scripts) else matrix
    mark = (matrix.below or matrix.above) if isinstance(matrix, Scripts) else None
    row, column = (Glyphs(str(n + 1), "number") for n in at)
    return Scripts(base, Row((row, Glyphs(","), column) if count > 9 else (row, column)), mark)
