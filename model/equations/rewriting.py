"""Write a scenario's equations out as flows, in its keys or in the text of its file."""

import json
import re
import tomllib
from collections.abc import Sequence
from contextlib import suppress
from textwrap import wrap
from typing import Any

from .derivation import Derivation

_WIDTH = 100
_HEADER = r"^[ \t]*\[.*\][ \t]*(?:#.*)?$"


def keys_with_flows(
    keys: dict[str, Any], compartments: Sequence[str], derivation: Derivation
) -> dict[str, Any]:
    kept = {key: value for key, value in keys.items() if key != "equations"}
    flows = derivation.tables() | keys.get("flows", {})
    return kept | {"compartments": list(compartments), "flows": flows}


def text_with_flows(
    text: str, keys: dict[str, Any], compartments: Sequence[str], derivation: Derivation
) -> str:
    """`keys` are those of `text`. Its comments and layout stay, if [equations] is a plain table."""
    import tomli_w

    wanted = keys_with_flows(keys, compartments, derivation)
    edited = _edited(text, None if "compartments" in keys else compartments, derivation)
    with suppress(tomllib.TOMLDecodeError):
        if tomllib.loads(edited) == wanted:
            return edited
    return tomli_w.dumps(wanted)


def _edited(text: str, compartments: Sequence[str] | None, derivation: Derivation) -> str:
    lines = text.rstrip("\n").split("\n")
    if (start := _header(lines, "equations")) is None:
        return text
    end = next((n for n in range(start + 1, len(lines)) if re.match(_HEADER, lines[n])), len(lines))
    while re.match(r"\s*(#|$)", lines[end - 1]):  # these belong to the next table
        end -= 1
    notes = [f"# {line}".rstrip() for line in lines[start:end]]
    notes += [f"# {line}" for choice in derivation.choices for line in wrap(choice, _WIDTH - 2)]
    flows = [_assignment(name, table) for name, table in derivation.tables().items()]
    has_flows = _header(lines, "flows") is not None
    lines[start:end] = notes if has_flows else [*notes, "[flows]"]
    at = (_header(lines, "flows") or 0) + 1
    lines[at:at] = flows
    if compartments is not None:
        tables = next(n for n, line in enumerate(lines) if re.match(_HEADER, line))
        keys = [n for n in range(tables) if re.match(r"\s*\w[\w.]*\s*=", lines[n])]
        infected = (n for n in keys if re.match(r"\s*infected\b", lines[n]))
        lines.insert(
            next(infected, keys[-1] if keys else 0), f"compartments = {_value(compartments)}"
        )
    return "\n".join(lines) + "\n"


def _header(lines: list[str], name: str) -> int | None:
    return next(
        (n for n, line in enumerate(lines) if re.match(rf"\s*\[\s*{name}\s*\]", line)), None
    )


def _assignment(name: str, table: Any) -> str:
    key = name if name.isascii() else _value(name)
    line = f"{key} = {_value(table)}"
    if len(line) <= _WIDTH or not isinstance(table, list):
        return line
    return "\n".join([f"{key} = [", *(f"    {_value(item)}," for item in table), "]"])


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_value(item)}' for key, item in value.items())} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False)
