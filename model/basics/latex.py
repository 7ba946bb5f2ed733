"""Users' text in LaTeX: it stays text, and pdflatex can set every character of it."""

import unicodedata

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
GREEK = {name: chr(code) for code, name in enumerate(_NAMES.split(), start=ord("α"))}
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items() if name != "varsigma"}
_LIKE_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
MATH = {letter: _LIKE_LATIN.get(letter, f"\\{name}") for name, letter in GREEK.items()}
MATH |= {"ε": r"\varepsilon", "ϵ": r"\epsilon", "φ": r"\varphi", "ϕ": r"\phi", "ϑ": r"\vartheta"}
MATH |= {
    "−": "-",
    "×": r"\times",
    "·": r"\cdot",
    "≤": r"\le",
    "≥": r"\ge",
    "≈": r"\approx",
    "≠": r"\ne",
    "∈": r"\in",
    "∞": r"\infty",
    "∂": r"\partial",
    "→": r"\rightarrow",
    "↔": r"\leftrightarrow",
    "⊤": r"\top",
    "±": r"\pm",
    "⌊": r"\lfloor",
    "⌋": r"\rfloor",
}
GREEK = {name: letter for name, letter in GREEK.items() if letter not in _LIKE_LATIN}
GREEK |= {"phi": "ϕ", "varphi": "φ", "vartheta": "ϑ", "lamda": "λ", "Lamda": "Λ"}

_TEXT = {sign: f"\\{sign}" for sign in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\textasciigrave{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "–": "--",
    "—": "---",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "…": r"\dots{}",
}
_TEXT |= {sign: f"\\ensuremath{{{command}}}" for sign, command in MATH.items()}
_TEXT |= {
    sign: f"\\text{script}script{{{plain}}}"
    for script, signs in (("super", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"), ("sub", "₀₁₂₃₄₅₆₇₈₉₊₋"))
    for sign, plain in zip(signs, "0123456789+-", strict=True)
}
_NOT_IN_FONT = "ĦħĸĿŀŉŦŧſ"


def printable(text: str) -> str:
    """A letter that pdflatex lacks loses its accents, or else is given by its number."""
    return "".join(map(_printable, unicodedata.normalize("NFC", text)))


def latex_text(text: str) -> str:
    return "".join(_TEXT.get(character, character) for character in printable(text))


def _printable(character: str) -> str:
    if character.isspace() or unicodedata.category(character) == "Cc":
        return " "
    if _is_in_font(character):
        return character
    parts = unicodedata.normalize("NFKD", character)
    plain = "".join(x for x in parts if unicodedata.category(x) not in ("Mn", "Cf"))
    return plain if all(map(_is_in_font, plain)) else f"[U+{ord(character):04X}]"


def _is_in_font(character: str) -> bool:
    latin = "À" <= character <= "ž" and character not in _NOT_IN_FONT
    return character.isascii() or latin or character in _TEXT or character in "°§£©"
