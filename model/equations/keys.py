"""Read the left-hand sides as papers print them, and lead errors back to the keys as typed."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from ..basics import ScenarioError, shorten
from ..formulas import FUNCTIONS, IDENTIFIER
from ..spec import plain_copy, require

_OF_TIME = r"\s*\(\s*t\s*\)"
_NAME = rf"\s*\(?\s*({IDENTIFIER}?)(?:{_OF_TIME})?\s*\)?\s*"
_LEFT_SIDES = (
    rf"[d∂]\s*[/∕⁄]\s*[d∂]\s*t{_NAME}",
    rf"[d∂]{_NAME}[/∕⁄]\s*[d∂]\s*t",
    rf"({IDENTIFIER}?)\s*['′’ʹ´](?:{_OF_TIME})?",
)
_DOT_ABOVE = "\u0307"


class TypedEquations:
    """`keys` are a scenario's keys with plain names in [equations], and with `compartments`.
    They are not yet checked, so whatever has the wrong type is passed on as it is."""

    def __init__(self, keys: dict[str, Any]) -> None:
        self.keys = keys
        self._typed = keys.get("equations")
        self._left_sides: dict[str, str] = {}
        self._gives_compartments = False
        if not isinstance(self._typed, Mapping) or not self._typed:
            return
        for key, side in self._typed.items():
            name = _compartment(str(key), side)
            if self._left_sides.setdefault(name, key) != key:
                raise ScenarioError(f"{name} has an equation already.", ("equations", str(key)))
        names, given = list(self._left_sides), keys.get("compartments")
        for name, key in self._left_sides.items() if isinstance(given, list | tuple) else ():
            require("compartment", [name], [*map(str, given or ())], ("equations", str(key)))
        self._gives_compartments = given is None
        groups = keys.get("groups")
        layers = groups.get("contacts") if isinstance(groups, Mapping) else None
        functions = {*FUNCTIONS, "total", "contacts", *(layers if isinstance(layers, dict) else ())}
        sides = (_without_times(side, functions) for side in self._typed.values())
        self.keys = keys | {
            "equations": dict(zip(names, sides, strict=True)),
            "compartments": names if given is None else given,
        }

    def restored(self, keys: dict[str, Any]) -> dict[str, Any]:
        """The checked keys, with the equations as they were typed."""
        if not self._left_sides:
            return keys
        kept = {
            k: v for k, v in keys.items() if k != "compartments" or not self._gives_compartments
        }
        return kept | {"equations": plain_copy(self._typed)}

    def relocated(self, error: ScenarioError) -> ScenarioError:
        key = error.key
        if key[:1] == ("compartments",) and self._gives_compartments:
            named = (name for name in self._left_sides if repr(name) in error.problem)
            key = ("equations", *list(named)[:1])
        if key[:1] == ("equations",) and key[1:] and key[1] in self._left_sides:
            key = ("equations", str(self._left_sides[str(key[1])]))
        return error if key == error.key else ScenarioError(error.problem, key)


def _compartment(key: str, side: object) -> str:
    if isinstance(side, Mapping) or "." in key:
        raise ScenarioError(
            "an equation holds in every place and group, so its key is a compartment alone. Give "
            "places their own parameters, or name the compartments apart, as S1 and S2.",
            ("equations", key),
        )
    text, apart = key.strip(), unicodedata.normalize("NFD", key.strip())
    if _DOT_ABOVE in apart:
        text = unicodedata.normalize("NFC", apart.replace(_DOT_ABOVE, "", 1)) + "'"
    for pattern in (*_LEFT_SIDES, rf"({IDENTIFIER})(?:{_OF_TIME})?'?"):
        if found := re.fullmatch(pattern, text):
            return found[1]
    raise ScenarioError(
        f'cannot read {shorten(key)!r} as a left-hand side. Write S, "S\'" or "dS/dt".',
        ("equations", key),
    )


def _without_times(side: Any, functions: set[str]) -> Any:
    """`S(t)` is S, but `cos(t)` stays."""
    if not isinstance(side, str):
        return side
    return re.sub(
        rf"(?<!\w)({IDENTIFIER}){_OF_TIME}", lambda m: m[0] if m[1] in functions else m[1], side
    )
