"""Read numbers in either convention. `130.263` is read only where the file tells which it uses."""

import math
import re
from collections.abc import Iterable
from typing import Any

MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—", "."}
_HAS_SIGN = re.compile("[.,．，]")
_SIGNS: dict[int, Any] = str.maketrans(
    {"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "'": " ", "’": " "}
)
_SIGNS |= str.maketrans("０１２３４５６７８９．，－％", "0123456789.,-%")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = "|".join(
        rf"[1-9][0-9]{{0,2}}(?:{s}[0-9]{{2}})*(?:{s}[0-9]{{3}})+" for s in (thousands, " ")
    )
    digits = rf"(?:(?:{grouped}|[0-9]+)(?:{decimal}[0-9]*)?|{decimal}[0-9]+)"
    return re.compile(rf"(?P<number>[-+]?{digits}(?:[eE][-+]?[0-9]+)?) ?(?P<percent>%)?")


_PATTERNS = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}


def parse_number(text: str, decimal: str) -> float | None:
    """The value with this decimal sign; nan for a missing value; None if it is no number."""
    if text.casefold() in MISSING:
        return math.nan
    match = _PATTERNS[decimal].fullmatch(text.translate(_SIGNS).strip())
    if match is None:
        return None
    thousands = "," if decimal == "." else "."
    value = float(match["number"].replace(thousands, "").replace(" ", "").replace(",", "."))
    return value / 100 if match["percent"] else value


def reads_as_number(text: str) -> bool:
    """Whether it is a number with either decimal sign, or marks a missing one."""
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def decimal_signs(texts: Iterable[str]) -> set[str]:
    """The decimal signs that some of the texts must have, since the other sign cannot read them."""
    signs: set[str] = set()
    for text in texts:
        if _HAS_SIGN.search(text):
            readable = [sign for sign in ".," if parse_number(text, sign) is not None]
            signs.update(readable if len(readable) == 1 else ())
    return signs


def is_ambiguous(text: str) -> bool:
    if not _HAS_SIGN.search(text):
        return False
    with_point, with_comma = parse_number(text, "."), parse_number(text, ",")
    return None not in (with_point, with_comma) and with_point != with_comma and text != "."
