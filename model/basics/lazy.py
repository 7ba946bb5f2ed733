"""Let a package export names whose modules load only when the names are first used."""

import ast
import inspect
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module


def lazy_exports(package: str) -> Callable[[str], object]:
    """The package's `__getattr__`. It follows the imports under its `if TYPE_CHECKING:`."""

    def load(name: str) -> object:
        if name.startswith("__") or name not in _homes(package):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(_homes(package)[name], package), name)

    return load


@cache
def _homes(package: str) -> dict[str, str]:
    tree = ast.parse(inspect.getsource(sys.modules[package]))
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
    return {
        alias.name: "." * node.level + (node.module or "")
        for node in imports
        for alias in node.names
    }
