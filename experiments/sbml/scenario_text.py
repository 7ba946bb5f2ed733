"""Lay out a scenario's keys as a person would: a section for each table, a line for each entry."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import tomli_w

_WIDTH = 100
_NAMED_SECTIONS = ("regions", "paths", "series", "variants")


def scenario_text(keys: Mapping[str, Any], comments: Sequence[str] = ()) -> str:
    lines = [
        line
        for comment in comments
        for line in textwrap.wrap(
            "".join(c if c.isprintable() else " " for c in comment),
            _WIDTH,
            initial_indent="# ",
            subsequent_indent="#   ",
            break_on_hyphens=False,
        )
    ]
    tables = {k: v for k, v in keys.items() if isinstance(v, Mapping) or k == "changes"}
    lines += _entries({key: value for key, value in keys.items() if key not in tables})
    for key, table in tables.items():
        if key == "changes":
            sections = [("[[changes]]", change) for change in table]
        elif key in _NAMED_SECTIONS:
            sections = [(f"[{key}.{_key(name)}]", each) for name, each in table.items()]
        else:
            sections = [(f"[{key}]", table)]
        for header, entries in sections:
            lines += ["", header, *_entries(entries)]
    return "\n".join(lines) + "\n"


def _entries(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        line = f"{_key(key)} = {_value(value)}"
        if (
            len(line) > _WIDTH
            and isinstance(value, list)
            and all(isinstance(v, str | list) for v in value)
        ):
            line = "\n".join([f"{_key(key)} = [", *(f"    {_value(v)}," for v in value), "]"])
        elif len(line) > _WIDTH and key == "description" and isinstance(value, str):
            line = f'{key} = """\n{_folded(value)}"""'
        yield line


def _folded(text: str) -> str:
    """In TOML, a backslash at the end of a line joins it to the next word."""
    lines = [""]
    for word in _value(text)[1:-1].split(" "):
        if word and len(lines[-1]) + len(word) > _WIDTH - 2 and lines[-1].strip():
            lines.append("")
        lines[-1] += f"{word} "
    return "\\\n".join(lines)[:-1]


def _key(name: str) -> str:
    return tomli_w.dumps({name: 0}).removesuffix(" = 0\n")


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
