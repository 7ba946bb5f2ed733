"""The parts of a printed formula, and about how wide each is."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from ....model.basics import printable

Style = Literal["italic", "upright", "bold", "script", "number", "sign"]
RELATIONS = "=<>≤≥≈∈"


@dataclass(frozen=True)
class Glyphs:
    text: str
    style: Style = "sign"


@dataclass(frozen=True)
class Row:
    parts: tuple[Box, ...]


@dataclass(frozen=True)
class Sum:
    """Each term has its sign, "+" or "−". A line may break before any of them."""

    terms: tuple[tuple[str, Box], ...]

    @property
    def pieces(self) -> list[Box]:
        return [
            term if (n, sign) == (0, "+") else Row((Glyphs(sign), term))
            for n, (sign, term) in enumerate(self.terms)
        ]


@dataclass(frozen=True)
class Over:
    top: Box
    bottom: Box


@dataclass(frozen=True)
class Scripts:
    base: Box
    below: Box | None = None
    above: Box | None = None


@dataclass(frozen=True)
class Root:
    body: Box


@dataclass(frozen=True)
class Fence:
    body: Box
    ends: str = "()"


@dataclass(frozen=True)
class Table:
    rows: tuple[tuple[Box, ...], ...]


Box = Glyphs | Row | Sum | Over | Scripts | Root | Fence | Table
SPACE = Glyphs(" ")


def children(box: Box) -> tuple[Box, ...]:
    match box:
        case Row(parts):
            return parts
        case Sum(terms):
            return tuple(term for _, term in terms)
        case Over(top, bottom):
            return top, bottom
        case Scripts(base, below, above):
            return tuple(part for part in (base, below, above) if part is not None)
        case Root(body) | Fence(body):
            return (body,)
        case Table(rows):
            return tuple(cell for row in rows for cell in row)
    return ()


def replaced(box: Box, old: Box, new: Box) -> Box:
    """Round brackets go with what they held."""
    if box in (old, Fence(old), Fence(old, "[]")):
        return new
    match box:
        case Row(parts):
            return Row(tuple(replaced(part, old, new) for part in parts))
        case Sum(terms):
            return Sum(tuple((sign, replaced(term, old, new)) for sign, term in terms))
        case Over(top, bottom):
            return Over(replaced(top, old, new), replaced(bottom, old, new))
        case Scripts(base, below, above):
            return Scripts(replaced(base, old, new), below, above and replaced(above, old, new))
        case Root(body):
            return Root(replaced(body, old, new))
        case Fence(body, ends):
            return Fence(replaced(body, old, new), ends)
    return box


def is_tall(box: Box) -> bool:
    return isinstance(box, Over | Root | Table) or any(map(is_tall, children(box)))


@lru_cache(maxsize=2**14)
def width(box: Box) -> float:
    """In em of TeX's own fonts, and rather too much than too little."""
    match box:
        case Glyphs(text, "sign"):
            return 1.35 if text in RELATIONS else 1.25 if text in "+−×→" else _SIGNS.get(text, 0.8)
        case Glyphs(text, style):
            return sum(map(_letter_width, printable(text))) * (1.12 if style == "bold" else 1)
        case Row(parts):
            return sum(map(width, parts))
        case Sum():
            return sum(map(width, box.pieces))
        case Over(top, bottom):
            return 0.3 + max(width(top), width(bottom))
        case Scripts(base, below, above):
            return width(base) + 0.06 + 0.78 * max(width(x) if x else 0 for x in (below, above))
        case Root(body):
            return 1.1 + width(body)
        case Fence(body):
            return width(body) + (1.9 if is_tall(body) else 0.8)
    return sum(1 + max(map(width, column)) for column in zip(*box.rows, strict=True)) + 1


_SIGNS = {" ": 0.17, ",": 0.45, ";": 0.45, "*": 0.5}


def _letter_width(letter: str) -> float:
    if letter in "MW":
        return 1.1
    if letter in "mw" or letter.isupper():
        return 0.87
    return 0.3 if letter in ".," else 0.5 if letter.isdigit() else 0.45 if letter in "ijlt" else 0.6
