"""Put a finished figure's words and ticks into the current language."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import Formatter

from ....model.basics import Sentence, current_language, in_language, local_digits, translated

_NUMBER = re.compile(r"[-−+\d.,e%]+")


class Names(Formatter):
    """Labels the ticks 0, 1, 2, ... with a user's names, which stay even if they look like 3.5."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._names[round(x)] if 0 <= round(x) < len(self._names) else ""


class _LocalTicks(Formatter):
    """Remembers its language, since ticks are written anew whenever the figure is drawn."""

    def __init__(self, english: Formatter) -> None:
        self._english, self._language = english, current_language()

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._local(self._english(x, pos))

    def format_ticks(self, values: list[float]) -> list[str]:
        return [self._local(text) for text in self._english.format_ticks(values)]

    def get_offset(self) -> str:
        return self._local(self._english.get_offset())

    def _local(self, text: Any) -> str:
        with in_language(self._language):
            if isinstance(text, Sentence):
                return translated(text)
            is_number = _NUMBER.fullmatch(str(text)) and not isinstance(self._english, Names)
            return local_digits(str(text)) if is_number else str(text)


def translate_figure(figure: Figure) -> None:
    if current_language() == "en":
        return
    for text in figure.findobj(Text):
        text.set_text(translated(text.get_text()))
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis, getattr(axes, "zaxis", None)):
            if axis and not isinstance(axis.get_major_formatter(), _LocalTicks):
                axis.set_major_formatter(_LocalTicks(axis.get_major_formatter()))
