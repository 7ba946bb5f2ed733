"""Turn what comes along when a formula is pasted from a PDF or Word into plain text."""

import re
import unicodedata
from collections.abc import Callable, Iterable

_QUOTED = r"""'[^']*'|"[^"]*"|‘[^’]*’|“[^”]*”"""
_SPELLINGS = {
    "-": "−‐‑‒–—﹣－˗➖\uf02d",
    "+": "＋﹢\uf02b",
    "*": "×·⋅∗∙•⁎⋆✕✖⨯＊﹡\u0387\u2062\uf02a\uf0b4\uf0d7",  # U+2062 is an invisible product
    "/": "÷∕⁄／⧸\uf02f\uf0b8",
    "^": "＾",
    "(": "（〖\uf028",
    ")": "）〗\uf029",
    ",": "，\u2063",
    ".": "．",
    ":": "：∶",
    "->": "→⟶➔➝➞➜⭢\uf0ae\uf0e0",
    "<=": "≤⩽",
    ">=": "≥⩾",
}
_SIGNS = {ord(sign): plain for plain, signs in _SPELLINGS.items() for sign in signs}
# Word keeps the Greek letters of its Symbol font at private code points.
_LETTERS = {
    ord("∆"): "Δ",
    **dict(enumerate("ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ", start=0xF041)),
    **dict(enumerate("αβχδεφγηιϕκλμνοπθρστυϖωξψζ", start=0xF061)),
}
# A soft hyphen beside a digit may be a minus, so only one inside a word is dropped.
_INVISIBLE = re.compile(
    "[\u200b-\u200f\u202a-\u202e\u2060\u2061\u2066-\u2069\ufe00-\ufe0f\ufeff]"
    r"|(?<=[^\W\d])\xad(?=[^\W\d])"
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵝᵞᵟᶿᵠᵡ"
_WORD = re.compile(r"[\w⁺⁻⁽⁾\u0300-\u036f]+")
_BUILT_IN_NAMES = ("N", "t", "pi")


def plain_signs(text: str) -> str:
    """None of the signs that this replaces can be part of a name."""

    def plain(part: str) -> str:
        part = _visible(part).translate(_SIGNS)
        return re.sub(
            r"√\s*([\w.]+(?![\w.(]))?", lambda m: f" sqrt({m[1]})" if m[1] else " sqrt", part
        )

    return text if text.isascii() else _outside_quotes(text, plain)


def name_speller(declared: Iterable[str]) -> Callable[[str], str]:
    """A function that spells a formula's names as they were declared, and its powers with "^".

    A declared name is never touched, so `I²` is a power only where nothing has that name.
    """
    names = {*declared, *_BUILT_IN_NAMES}
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(_skeleton(name), []).append(name)

    def spell(word: str) -> str:
        if word in names:
            return word
        if (upright := _upright(word)) in names:
            return upright
        fitting = [name for name in alike.get(_skeleton(word), ()) if not (name + word).isascii()]
        if len(fitting) == 1:
            return fitting[0]
        if power := re.fullmatch(f"([^{_RAISED}]*)([{_RAISED}]+)(.*)", word):
            base, raised, rest = power.groups()
            exponent = _WORD.sub(lambda m: spell(m[0]), unicodedata.normalize("NFKC", raised))
            return f"{spell(base)}^({exponent}){spell(rest)}"
        return upright

    def spell_all(part: str) -> str:
        return _WORD.sub(lambda word: spell(word[0]), _visible(part))

    return lambda text: _outside_quotes(text, spell_all)


def _outside_quotes(text: str, change: Callable[[str], str]) -> str:
    """A region's name in quotes stays as it is, but curly quotes become straight."""
    parts = re.split(f"({_QUOTED})", text)
    straight = {"‘": "'", "“": '"'}
    parts[::2] = map(change, parts[::2])
    parts[1::2] = (f"{(q := straight.get(p[0], p[0]))}{p[1:-1]}{q}" for p in parts[1::2])
    return "".join(parts)


def _visible(text: str) -> str:
    return _INVISIBLE.sub("", text).translate(_LETTERS)


def _upright(word: str) -> str:
    """Without italics, ligatures and subscripts; ½ becomes (1/2)."""

    def plain(letter: str) -> str:
        form = unicodedata.normalize("NFKC", letter)
        if letter in _RAISED or (
            word[0].isdigit() and "<sub>" in unicodedata.decomposition(letter)
        ):
            return letter
        return f"({form})" if "⁄" in form else "^" if letter == "ˆ" else form

    return unicodedata.normalize("NFC", "".join(map(plain, word)))


def _skeleton(name: str) -> str:
    """What 𝛽₁, β_1 and beta1 have in common."""

    def spelt_out(letter: str) -> str:
        greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
        if greek is None:
            return letter
        word = greek[2].lower().replace("lamda", "lambda")
        return word if greek[1] == "SMALL" else word.title()

    return (name if name.isascii() else "".join(map(spelt_out, _upright(name)))).replace("_", "")
