"""Load a scenario from a built-in name, a file or text, and point to the line of any fault."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from .basics import Key, ScenarioError, decode, limits, unknown, will_read
from .builtin import DEFAULT_SCENARIO, builtin_files
from .equations import text_with_flows
from .scenario import Scenario
from .sources import anchor_files
from .spec import report_overridden_changes

ScenarioLike = Scenario | str | os.PathLike[str]

_HINTS = {  # by what the line with the fault holds
    r"[=\[,]\s*[“”‘’]|[“”]\s*$": 'Replace curly quotes with straight ones (").',
    r"^\s*```": "Remove the lines of backticks around the text.",
    r"(^|[{,.\[])\s*\w*[^\W\x00-\x7f]\w*\s*[=.\]]": (
        'A name with Greek or accented letters needs quotes, as in "β" = 0.3.'
    ),
    r"=[^\"'#]*[−–×⁻]": "Write the number with plain signs, as 1e-5, or put it in quotes.",
    r'"[^"]*\\[^"]*"': "A backslash is special in double quotes. Write '/' in a file's name.",
    "": "Check quotes, brackets and '='. Write decimals with '.', and expressions in quotes.",
}


def load(source: ScenarioLike = DEFAULT_SCENARIO, variant: str | None = None) -> Scenario:
    """Load a built-in scenario by its name, or a scenario file by its path."""
    if isinstance(source, Scenario):
        scenario = source
    else:
        file = find_scenario(source)
        scenario = loads(read_scenario_text(file), name=os.fspath(source), folder=file.parent)
    return scenario if variant is None else scenario.with_variant(variant)


def loads(text: str, *, name: str | None = None, folder: Path | None = None) -> Scenario:
    """Read a scenario from TOML text. Tables that it names are looked for in `folder`."""
    text = _with_plain_lines(text)
    try:
        keys = _parse(text)
        anchor_files(keys, folder or Path())
        keys.setdefault("title", Path(name or "").stem)
        scenario = Scenario(**keys)
    except tomllib.TOMLDecodeError as broken:
        found = re.search(r"at line (\d+)", str(broken))
        line = (int(found[1]), text.split("\n")[int(found[1]) - 1]) if found else None
        hint = next(
            hint for sign, hint in _HINTS.items() if re.search(sign, line[1] if line else "")
        )
        error = ScenarioError(f"this is not valid TOML: {broken}. {hint}")
        error.line = line
        error.file = name
        raise error from None
    except (RecursionError, OverflowError):
        raise ScenarioError(
            f"{name or 'the text'} is nested too deeply to be a scenario."
        ) from None
    except ScenarioError as error:
        error.file, error.line = name, _line_of(text, error.key)
        raise
    report_overridden_changes(scenario.spec)
    return scenario


def show(source: str | os.PathLike[str], *, flows: bool = False) -> str:
    """The text of a scenario's file. With `flows`, its equations are written out as flows."""
    text = read_scenario_text(find_scenario(source))
    scenario = load(source) if flows else None
    if scenario is None or scenario.derivation is None:
        return text
    text = _with_plain_lines(text)
    return text_with_flows(text, _parse(text), scenario.compartments, scenario.derivation)


def _with_plain_lines(text: str) -> str:
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:  # perhaps for spaces that were pasted from a page
        return tomllib.loads(re.sub("[\u200b\ufeff]", "", re.sub(r"[^\S\n\t]", " ", text)))


def find_scenario(source: str | os.PathLike[str]) -> Path:
    builtins, file = builtin_files(), Path(source)
    if isinstance(source, str) and source in builtins:
        return builtins[source]
    if file.is_file():
        return file
    raise ScenarioError(
        f"there is no file {os.fspath(source)!r}, and "
        + unknown("built-in scenario", file.stem, builtins)
    )


def read_scenario_text(file: Path) -> str:
    will_read(file)
    if file.stat().st_size > limits.SCENARIO_BYTES:
        raise ScenarioError(f"{file} is larger than {limits.SCENARIO_BYTES:,} bytes, the limit.")
    return decode(file.read_bytes(), str(file))


def _line_of(text: str, key: Key) -> tuple[int, str] | None:
    """Follow the parts of a key down the file, and return the line of the deepest one found."""
    lines = text.split("\n")
    found, start = None, 0
    for part, following in zip(key, [*key[1:], None], strict=False):
        if isinstance(part, int):
            continue
        pattern = re.compile(rf"""(^|[\[.{{,])\s*["']?{re.escape(part)}["']?\s*[=.\]]""")
        matches = [n for n in range(start, len(lines)) if pattern.search(lines[n].split("#")[0])]
        if not matches:
            break
        start = matches[0]
        if isinstance(following, int) and "[[" in lines[start]:
            start = matches[min(following, len(matches) - 1)]
        found = start + 1, lines[start]
    return found
