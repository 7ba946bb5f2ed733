"""Keep a long column of text in as many bytes as it takes in its file."""

from collections.abc import Iterator, Sequence
from typing import Any

PIECE_ROWS = 1024


class PackedTexts(Sequence[Any]):
    """Texts joined in pieces of `PIECE_ROWS`. As objects, each would take fifty bytes more."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []
        self._length = 0
        self._last_read: tuple[int, list[str]] = (-1, [])

    def extend(self, texts: Sequence[str]) -> None:
        """Add a piece. Only the last one may be short."""
        self._pieces.append("\0".join(texts).encode())  # no text file holds a zero byte
        self._length += len(texts)

    def piece(self, number: int) -> list[str]:
        return self._pieces[number].decode().split("\0")

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[str]:
        for number in range(len(self._pieces)):
            yield from self.piece(number)

    def __getitem__(self, index: Any) -> Any:
        rows = range(self._length)[index]
        if isinstance(rows, range):
            return [self[row] for row in rows]
        number, within = divmod(rows, PIECE_ROWS)
        if self._last_read[0] != number:
            self._last_read = number, self.piece(number)
        return self._last_read[1][within]


def pieces(values: Sequence[Any]) -> Iterator[tuple[int, Sequence[Any]]]:
    """A column in short pieces, each with the number of its first row."""
    for first in range(0, len(values), PIECE_ROWS):
        if isinstance(values, PackedTexts):
            yield first, values.piece(first // PIECE_ROWS)
        else:
            yield first, values[first : first + PIECE_ROWS]
