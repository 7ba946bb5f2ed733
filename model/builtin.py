"""The built-in scenarios, which are ordinary scenario files."""

import tomllib
from pathlib import Path

DEFAULT_SCENARIO = "two-regions-two-paths"
_FOLDER = Path(__file__).with_name("scenarios")


def builtin_files() -> dict[str, Path]:
    files = sorted(_FOLDER.glob("*.toml"), key=lambda file: (file.stem != DEFAULT_SCENARIO, file))
    return {file.stem: file for file in files}


def builtin_names() -> list[str]:
    """The names that `load` accepts, the default first."""
    return list(builtin_files())


def builtin_titles() -> dict[str, str]:
    files = builtin_files().items()
    return {name: tomllib.loads(file.read_text(encoding="utf-8"))["title"] for name, file in files}
