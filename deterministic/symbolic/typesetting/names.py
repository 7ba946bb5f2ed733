"""How a name is printed: `beta1` as β₁, and `S_west` with its place as a subscript."""

import re
from collections.abc import Iterable, Mapping

from ....model.basics import GREEK
from .boxes import Box, Glyphs, Row, Scripts

_MARKS = {"star": Glyphs("*"), "dfe": Glyphs("0", "number")}
_GREEK_FIRST = re.compile(f"({'|'.join(sorted(GREEK, key=len, reverse=True))})(\\d*|[a-z]|[A-Z].*)")
_LETTER_FIRST = re.compile(r"([^\W\d])(\d+)|([A-ZΑ-Ωα-ω])([a-z]\d*)|([α-ω])([A-Z])")


class Names:
    """No two names look alike: the later one is then printed as it was typed.

    `subscripts` gives the words for which a part of a name stands, such as a lane's.
    """

    def __init__(self, known: Iterable[str], subscripts: Mapping[str, str], r0: str) -> None:
        self._subscripts = subscripts
        self._boxes: dict[str, Box] = {r0: Scripts(Glyphs("R", "script"), Glyphs("0", "number"))}
        for name in known:
            self(name)

    def __call__(self, name: str) -> Box:
        if name not in self._boxes:
            box = self._box(name)
            self._boxes[name] = Glyphs(name, "upright") if box in self._boxes.values() else box
        return self._boxes[name]

    def unused(self, letters: Iterable[str]) -> str:
        """The first of the letters with which no name begins."""
        boxes = [box.base if isinstance(box, Scripts) else box for box in self._boxes.values()]
        free = (x for x in letters if Glyphs(GREEK.get(x, x), "italic") not in boxes)
        return next(free, "aux")

    def _box(self, name: str) -> Box:
        head, *parts = name.split("_")
        if not (head and all(parts)):
            return Glyphs(name, "upright")
        above = _MARKS[parts.pop()] if parts and parts[-1] in _MARKS else None
        if split := _GREEK_FIRST.fullmatch(head) or _LETTER_FIRST.fullmatch(head):
            head, *own = filter(None, split.groups())
            parts = own + parts
        words = [word for part in parts for word in self._subscripts.get(part, part).split(",")]
        below = [box for word in words for box in (Glyphs(","), _word(word))][1:]
        base = Glyphs(GREEK.get(head, head), "italic")
        if not (below or above):
            return base
        return Scripts(base, Row(tuple(below)) if below[1:] else next(iter(below), None), above)


def _word(word: str) -> Box:
    if "→" in word:
        start, _, end = word.partition("→")
        return Row((_word(start), Glyphs("→"), _word(end)))
    if word.isascii() and word.isdigit():
        return Glyphs(word, "number")
    word = GREEK.get(word, word)
    return Glyphs(word, "italic" if len(word) == 1 else "upright")
