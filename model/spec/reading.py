"""From a scenario's keys as they were given to checked ones that name no file."""

from collections.abc import Mapping
from typing import Any

from ..basics import collector_paused
from .pasted_names import with_plain_names
from .paths import PathKeys
from .plain import plain_copy
from .schema import Spec
from .validating import validate


@collector_paused()
def read_keys(keys: dict[str, Any]) -> tuple[dict[str, Any], Spec]:
    """The keys come back as a copy, in which the paths are a read-only `PathKeys`."""
    if "geography" in keys:
        from .geography import apply_geography

        keys = apply_geography(keys)
    paths = keys.get("paths")
    if isinstance(paths, Mapping):
        keys = plain_copy(keys | {"paths": {}}) | {"paths": PathKeys.of(paths)}
    else:
        keys = plain_copy(keys)
    keys = with_plain_names(keys)
    return keys, validate(Spec, keys)
