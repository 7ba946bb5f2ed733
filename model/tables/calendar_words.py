"""The words of the calendar in the common languages, from the Unicode data that Babel holds."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from typing import Any, Literal

_LANGUAGES = (
    *("en", "id", "ms", "es", "pt", "fr", "de", "it", "nl", "tr", "pl", "ru", "uk", "sv", "da"),
    *("nb", "ro", "cs", "hu", "el", "vi", "fil", "sw", "ar", "hi", "bn", "zh", "ja", "ko"),
)
# Spellings that are common in files, and that Unicode's data lack.
_OTHER_MONTHS = {"sept": 9, "setiembre": 9, "pebruari": 2, "agt": 8, "ags": 8, "agust": 8}
_OTHER_MONTHS |= {"nop": 11, "nopember": 11, "mrz": 3, "maerz": 3, "fevr": 2}
DAYS = {"minute": 1 / 1440, "hour": 1 / 24, "day": 1, "week": 7, "month": 365.25 / 12}
DAYS |= {"fortnight": 14, "quarter": 365.25 / 4, "year": 365.25}
_UNITS = ("minute", "hour", "day", "week", "month", "quarter", "year")
_OTHER_UNITS = {"d": "day", "h": "hour", "hr": "hour", "wk": "week", "yr": "year", "anio": "year"}
_OTHER_UNITS |= {"pekan": "week", "kw": "week", "annee": "year", "bln": "month", "thn": "year"}
_OTHER_UNITS |= dict.fromkeys(("fortnight", "fortnights", "biweek", "biweeks"), "fortnight")
_OTHER_UNITS |= {"dag": "day", "dzien": "day", "mes": "month", "月": "month", "월": "month"}


def fold(text: str) -> str:
    """Without case and accents, which files keep or drop at will."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters)).strip(" .")


def month_number(word: str) -> int | None:
    return _months().get(fold(word))


def is_weekday(word: str) -> bool:
    return fold(word) in _weekdays()


def unit_of_time(word: str) -> str | None:
    """`week` for "Weeks", "minggu" or "semana"; None for a word that is no unit of time."""
    english = fold(word).removesuffix("s")
    return english if english in _UNITS else _units().get(fold(word))


def _locales() -> Iterator[Any]:
    from babel import Locale

    return map(Locale.parse, _LANGUAGES)


def _names(kind: Literal["months", "days"]) -> dict[str, int]:
    return {
        fold(name): number
        for locale in _locales()
        for context in ("format", "stand-alone")
        for width in ("wide", "abbreviated")
        for number, name in getattr(locale, kind)[context][width].items()
    }


@cache
def _months() -> dict[str, int]:
    return _names("months") | _OTHER_MONTHS


@cache
def _weekdays() -> set[str]:
    return {name.removesuffix("-feira") for name in _names("days")} | {"feira"}


@cache
def _units() -> dict[str, str]:
    from babel.units import format_unit

    words = {
        fold(re.sub(r"\d", "", format_unit(count, f"duration-{unit}", locale=locale))): unit
        for locale in reversed(list(_locales()))
        for unit in _UNITS
        for count in (1, 2)
    }
    return words | _OTHER_UNITS
