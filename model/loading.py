"""Load a scenario from a built-in name, a file or text, and point to the line of any fault."""

import os
import re
import tomllib
from pathlib import Path

from . import limits
from .builtin import DEFAULT_SCENARIO, builtin_files
from .errors import Key, ScenarioError, unknown
from .scenario import Scenario
from .settings import locate_settings, report_overrides

ScenarioLike = Scenario | str | os.PathLike[str]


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
    try:
        keys = tomllib.loads(text)
        keys.setdefault("title", Path(name or "").stem)
        scenario = Scenario(**keys)
    except tomllib.TOMLDecodeError as broken:
        error = ScenarioError(f"this is not valid TOML: {broken}. Check quotes, brackets and '='.")
        if found := re.search(r"at line (\d+)", str(broken)):
            error.line = int(found[1]), text.split("\n")[int(found[1]) - 1]
        error.file = name
        raise error from None
    except ScenarioError as error:
        error.file, error.line = name, _line_of(text, error.key)
        raise
    for change in scenario.spec.changes:
        settings = locate_settings(scenario.spec, change.set)
        report_overrides(scenario.spec, settings, f"at time {change.at:g}, the change to")
    return scenario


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
    if file.stat().st_size > limits.SCENARIO_BYTES:
        raise ScenarioError(f"{file} is larger than {limits.SCENARIO_BYTES:,} bytes, the limit.")
    return file.read_text(encoding="utf-8-sig")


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
