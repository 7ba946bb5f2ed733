"""The versions that a stored result records."""

import platform
from importlib.metadata import version

_PACKAGES = ("epipath", "mesa", "llvmlite", "numpy", "scipy")


def versions() -> dict[str, str]:
    return {name: version(name) for name in _PACKAGES} | {"python": platform.python_version()}
