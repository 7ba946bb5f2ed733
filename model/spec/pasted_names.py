"""Spell the names in a scenario's formulas as the scenario declares them."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..formulas import name_speller
from .paths import PathKeys

_DECLARING = ("compartments", "parameters", "definitions", "equations", "series", "counters")
_FORMULAS = {
    *("parameters", "flows", "initial", "variants", "definitions", "equations"),
    *("set", "move", "at", "repeat", "last", "when"),
    *("rate", "duration", "stay", "switch", "exit_screening", "entry_screening", "in_transit"),
    *("back_rate", "back_parameters", "back_initial", "back_switch"),
}


def with_plain_names(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The keys are not yet checked, so whatever has the wrong type is passed on as it is."""
    spell = name_speller(_declared(keys))

    def section(table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        return {k: _respelt(v, spell) if k in _FORMULAS else v for k, v in table.items()}

    plain: dict[str, Any] = section(keys)
    if isinstance(regions := keys.get("regions"), Mapping):
        plain["regions"] = {name: section(region) for name, region in regions.items()}
    if isinstance(paths := keys.get("paths"), Mapping):
        plain["paths"] = PathKeys.of(paths).changed(section)
    if isinstance(changes := keys.get("changes"), list):
        plain["changes"] = [*map(section, changes)]
    return plain


def _declared(keys: Mapping[str, Any]) -> Iterator[str]:
    lists = [keys.get(key) for key in (*_DECLARING, "regions")]
    paths = keys.get("paths")
    for places in (keys.get("regions"), paths.examples if isinstance(paths, PathKeys) else paths):
        for place in places.values() if isinstance(places, Mapping) else ():
            if isinstance(place, Mapping):
                lists += [place.get("parameters"), place.get("back_parameters")]
    for names in lists:
        if isinstance(names, Mapping | list | tuple):
            yield from (name for name in names if isinstance(name, str))


def _respelt(value: Any, spell: Callable[[str], str]) -> Any:
    if isinstance(value, str):
        return spell(value)
    if isinstance(value, list | tuple):
        return [_respelt(item, spell) for item in value]
    if isinstance(value, Mapping):  # beside a flow, "in" lists places
        return {
            key: item if key == "in" and "flow" in value else _respelt(item, spell)
            for key, item in value.items()
        }
    return value
