"""A language's words, from its file, and its signs and plurals, from Babel."""

import tomllib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

ENGLISH = "en"

_FOLDER = Path(__file__).with_name("catalogues")


class Catalogue(NamedTuple):
    sentences: dict[str, str]
    """By their English templates."""
    nouns: dict[str, dict[str, str]]
    """By the English singular, and then by Unicode's class of numbers: one, few, other, ..."""
    plural_class: Callable[[int], str]
    decimal_sign: str
    group_sign: str

    def digits(self, english: str) -> str:
        """A number such as 1,234.5, with this language's signs."""
        return english.translate({ord("."): self.decimal_sign, ord(","): self.group_sign})


def languages() -> list[str]:
    return [ENGLISH, *sorted(file.stem for file in _FOLDER.glob("*.toml"))]


@cache
def catalogue_of(language: str) -> Catalogue:
    from babel import Locale, numbers

    locale = Locale.parse(language)
    words = tomllib.loads((_FOLDER / f"{language}.toml").read_text(encoding="utf-8"))
    signs = numbers.get_decimal_symbol(locale), numbers.get_group_symbol(locale)
    return Catalogue(words["sentences"], words["nouns"], locale.plural_form, *signs)
