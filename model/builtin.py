"""The built-in scenarios, which are ordinary scenario files."""

from pathlib import Path

DEFAULT_SCENARIO = "two-regions-two-paths"
_FOLDER = Path(__file__).with_name("scenarios")


def builtin_files() -> dict[str, Path]:
    files = sorted(_FOLDER.glob("*.toml"), key=lambda file: (file.stem != DEFAULT_SCENARIO, file))
    return {file.stem: file for file in files}


def builtin_names() -> list[str]:
    return list(builtin_files())
