"""From a scenario's keys as they were given to checked ones that name no file."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..basics import ScenarioError
from .pasted_names import with_plain_names
from .schema import Spec, validate

_DEEPEST_TABLE = 12


def read_keys(keys: dict[str, Any]) -> tuple[dict[str, Any], Spec]:
    if "geography" in keys:
        from .geography import apply_geography

        keys = apply_geography(keys)
    keys = with_plain_names(plain_copy(keys))
    return keys, validate(Spec, keys)


def plain_copy(value: Any, depth: int = 0) -> Any:
    """A deep copy in the types that TOML has."""
    if depth > _DEEPEST_TABLE:
        raise ScenarioError("tables and lists are nested more deeply than any key allows.")
    if isinstance(value, Mapping):
        return {
            str(k): plain_copy(item, depth + 1) for k, item in value.items() if item is not None
        }
    if isinstance(value, list | tuple):
        return [plain_copy(item, depth + 1) for item in value]
    if isinstance(value, np.ndarray):
        return value.tolist()
    return value.item() if isinstance(value, np.generic) else value
