"""Copy what a user passes into the types that TOML has."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..basics import ScenarioError

_DEEPEST_TABLE = 12
_PLAIN = {str, float, int, bool}


def plain_copy(value: Any, depth: int = 0) -> Any:
    """A deep copy. Keys whose value is None are left out."""
    if depth > _DEEPEST_TABLE:
        raise ScenarioError("tables and lists are nested more deeply than any key allows.")
    if type(value) in _PLAIN:
        return value
    if isinstance(value, (list, tuple)):
        return [item if type(item) in _PLAIN else plain_copy(item, depth + 1) for item in value]
    if isinstance(value, (dict, Mapping)):
        return {
            str(name): item if type(item) in _PLAIN else plain_copy(item, depth + 1)
            for name, item in value.items()
            if item is not None
        }
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
