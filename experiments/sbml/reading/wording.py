"""A file's names and notes, as plain text for labels and a description."""

import html
import re
import textwrap
from typing import Any

_LONGEST_LABEL, _LONGEST_DESCRIPTION = 100, 2_000
_BLOCK = re.compile(r"</?(?:\w+:)?(?:p|div|br|li|h\d|tr|pre)\b[^<>]*>")
_HIDDEN = re.compile(r"(?s)<(head|style|script)\b[^<>]*(?<!/)>.*?(?:</\1>|$)")
# BioModels ends the notes of every model with its terms of use.
_TERMS = re.compile(r"This model (is hosted on|originates from) +BioModels|To the extent possible")


def title_of(model: Any) -> str:
    return _plain(model.getName() or model.getId())


def description_of(model: Any) -> str:
    paragraphs = [each for each in _paragraphs(model) if each != title_of(model)]
    text = _TERMS.split(" ".join(paragraphs))[0]
    return textwrap.shorten(
        text[: 2 * _LONGEST_DESCRIPTION], _LONGEST_DESCRIPTION, placeholder="..."
    )


def label_of(element: Any) -> str:
    """Its name, or else the start of its notes. A name that only respells the id says nothing."""
    name = _plain(element.getName())
    if re.sub(r"[\W_]", "", name) in ("", element.getId().replace("_", "")):
        name = next(iter(_paragraphs(element)), "")
    return textwrap.shorten(name[: 2 * _LONGEST_LABEL], _LONGEST_LABEL, placeholder="...")


def _paragraphs(element: Any) -> list[str]:
    blocks = _BLOCK.split(_HIDDEN.sub("", element.getNotesString()))
    texts = (_plain(html.unescape(re.sub(r"<[^<>]*>", "", block))) for block in blocks)
    return [text for text in texts if text]


def _plain(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
