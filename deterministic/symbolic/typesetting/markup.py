"""Boxes as LaTeX, which needs only amsmath, and as MathML."""

import re
from html import escape

from ....model.basics import MATH, latex_text
from .boxes import Box, Fence, Glyphs, Over, Root, Row, Scripts, Sum, is_tall

_FONTS = {"italic": "mathit", "upright": "mathrm", "bold": "mathbf", "script": "mathcal"}
_ENDS_IN_COMMAND = re.compile(r"\\[a-zA-Z]+$")
_XML_LACKS = re.compile("[\x00-\x1f\ufffe\uffff]")


def latex(box: Box) -> str:
    match box:
        case Glyphs():
            return _latex_glyphs(box)
        case Row(parts):
            return _joined([latex(part) for part in parts])
        case Sum():
            return _joined([latex(piece) for piece in box.pieces])
        case Over(top, bottom):
            return rf"\frac{{{latex(top)}}}{{{latex(bottom)}}}"
        case Scripts(base, below, above):
            scripts = (f"{mark}{{{latex(x)}}}" for mark, x in (("_", below), ("^", above)) if x)
            return latex(base) + "".join(scripts)
        case Root(body):
            return rf"\sqrt{{{latex(body)}}}"
        case Fence(body, ends):
            sizes = (r"\left", r"\right") if is_tall(body) else ("", "")
            left, right = (size + MATH.get(end, end) for size, end in zip(sizes, ends, strict=True))
            return _joined([left, latex(body), right])
    # Empty braces, since a row that began with a bracket would be read as a length.
    rows = (" & ".join(map(latex, row)) for row in box.rows)
    gap = r" \\[1ex]" if any(is_tall(cell) for row in box.rows for cell in row) else r" \\"
    table = f"{gap}\n".join("{}" * row.startswith("[") + row for row in rows)
    return f"\\begin{{pmatrix}}\n{table}\n\\end{{pmatrix}}"


def _latex_glyphs(box: Glyphs) -> str:
    text = box.text
    if box.style == "number":
        return text.replace(",", "{,}")
    if box.style == "sign":
        sign = r"\," if text == " " else MATH.get(text, text)
        return f" {sign} " if text in "+−=<>≤≥≈∈×·" else sign
    if text in MATH:
        return MATH[text]
    if not (text.isascii() and text.isalnum()):
        return rf"\text{{{latex_text(text)}}}"
    return text if box.style == "italic" and not text[1:] else rf"\{_FONTS[box.style]}{{{text}}}"


def _joined(parts: list[str]) -> str:
    whole = ""
    for part in parts:
        whole += " " * bool(part[:1].isalnum() and _ENDS_IN_COMMAND.search(whole)) + part
    return whole.replace("{ - ", "{-").replace("( - ", "(-").replace("  ", " ")


def mathml(box: Box) -> str:
    """One element."""
    match box:
        case Glyphs():
            return _mathml_glyphs(box)
        case Row(parts):
            return _element("mrow", *parts)
        case Sum():
            signed = [x for sign, term in box.terms for x in (Glyphs(sign), term)]
            return _element("mrow", *signed[box.terms[0][0] == "+" :])
        case Over(top, bottom):
            return _element("mfrac", top, bottom)
        case Scripts(base, below, above):
            tag = "m" + "sub" * bool(below) + "sup" * bool(above)
            return _element(tag, *filter(None, (base, below, above)))
        case Root(body):
            return _element("msqrt", body)
        case Fence(body, ends):
            rigid = "" if is_tall(body) else ' stretchy="false"'
            return f"<mrow><mo{rigid}>{ends[0]}</mo>{mathml(body)}<mo{rigid}>{ends[1]}</mo></mrow>"
    rows = ("".join(_element("mtd", cell) for cell in row) for row in box.rows)
    table = "".join(f"<mtr>{row}</mtr>" for row in rows)
    return f'<mrow class="matrix"><mo>(</mo><mtable>{table}</mtable><mo>)</mo></mrow>'


def _element(tag: str, *parts: Box) -> str:
    return f"<{tag}>{''.join(map(mathml, parts))}</{tag}>"


def _mathml_glyphs(box: Glyphs) -> str:
    text = escape(_XML_LACKS.sub(" ", box.text))
    match box.style:
        case "number":
            return f"<mn>{text}</mn>"
        case "sign" if text == " ":
            return '<mspace width="0.17em"></mspace>'
        case "sign":
            return (
                f'<mo lspace="0" rspace="0">{text}</mo>' if text in "→*⊤∂" else f"<mo>{text}</mo>"
            )
        case "script":
            return f"<mi>{text.replace('R', 'ℛ')}</mi>"
        case "bold":
            return f'<mi mathvariant="bold">{text}</mi>'
        case "upright":
            return f'<mi mathvariant="normal">{text}</mi>'
    return f"<mi>{text}</mi>"
