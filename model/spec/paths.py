"""A scenario's paths, held kind by kind, since a map may have a million of them.

Paths are of one **kind** if they differ only in their ends, and in the positive numbers among their
rates, durations and stays. The number that opens a formula such as "0.2 * m" is one of those. What
holds for the first path of a kind then holds for all, so it is checked and expanded only once.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np
from pydantic import BaseModel

from ..basics import Bools, Floats, Key
from .plain import plain_copy

_Path = TypeVar("_Path", bound=BaseModel)
_WITH_NUMBERS = {"rate", "back_rate", "duration", "stay"}
_ENDS = {"between", "from", "to"}
_LEAST, _MOST = 1e-300, 1e300  # any number between these is a valid rate or duration
_MULTIPLE = re.compile(
    r"([0-9]+\.?[0-9]*(?:[eE][-+]?[0-9]+)?)( ?\* ?(?:[^\W\d]\w*|\(.*\)))", re.DOTALL
)


class Kind(NamedTuple):
    keys: Any  # those of its first path
    rows: Sequence[int]  # the positions of its paths among all, rising
    numbers: dict[Key, Sequence[Any]]  # for a key such as ("rate", "S"), what each path has there

    def keys_of(self, member: int, ends: Sequence[str]) -> Any:
        keys = plain_copy(self.keys)
        if any(ends):
            keys |= {"between": [*ends]} if "between" in keys else {"from": ends[0], "to": ends[1]}
        for (*outer, last), numbers in self.numbers.items():
            table = keys
            for part in outer:
                table = table[part]
            formula = isinstance(table[last], str) and _MULTIPLE.match(table[last])
            rest = table[last][formula.end(1) :] if formula else None
            table[last] = numbers[member] if rest is None else f"{numbers[member]}{rest}"
        return keys


class PathKeys(Mapping[str, Any]):
    """The keys of each path, not yet checked. Ends that cannot be read are "" here."""

    def __init__(
        self, names: list[str], origins: list[str], destinations: list[str], kinds: list[Kind]
    ) -> None:
        self.names, self.origins, self.destinations = names, origins, destinations
        self.kinds = kinds  # in the order of their first paths

    @classmethod
    def of(cls, paths: Mapping[Any, Any]) -> PathKeys:
        if isinstance(paths, PathKeys):
            return paths
        paths = {str(name): keys for name, keys in paths.items() if keys is not None}
        origins, destinations = [], []
        forms: dict[Hashable, tuple[Any, list[int], list[dict[Key, Any]]]] = {}
        for row, keys in enumerate(paths.values()):
            numbers: dict[Key, Any] = {}
            ends = _ends(keys) or _ends(keys := plain_copy(keys, 2))
            form = _form(keys, numbers) if ends else row
            _, rows, found = forms.get(form) or forms.setdefault(form, (keys, [], []))
            rows.append(row)
            found.append(numbers)
            origins.append(ends[0] if ends else "")
            destinations.append(ends[1] if ends else "")
        kinds = [
            Kind(plain_copy(keys, 2), rows, {key: [own[key] for own in found] for key in found[0]})
            for keys, rows, found in forms.values()
        ]
        return cls([*paths], origins, destinations, kinds)

    @classmethod
    def alike(
        cls, keys: dict[str, Any], origins: list[str], destinations: list[str], factors: Floats
    ) -> PathKeys:
        """One-way paths named "a>b". Each has these keys, with its rates times its factor."""
        keys, found = plain_copy(keys, 2), dict[Key, Any]()
        _without_numbers(keys["rate"], ("rate",), found)
        numbers = {key: (float(number) * factors).tolist() for key, number in found.items()}
        kind = Kind(keys, range(len(origins)), numbers)
        kind = kind._replace(keys=kind.keys_of(0, (origins[0], destinations[0])))
        names = [f"{first}>{second}" for first, second in zip(origins, destinations, strict=True)]
        return cls(names, origins, destinations, [kind])

    def updated(self, paths: Mapping[str, Any]) -> PathKeys:
        """With these paths in place of those of their names, or else behind all the others."""
        given = PathKeys.of(paths)
        names = self.names + [name for name in given.names if name not in self]
        more = [""] * (len(names) - len(self))
        whole = PathKeys(names, self.origins + more, self.destinations + more, [])
        rows = [whole.rows[name] for name in given.names]
        for row, origin, destination in zip(rows, given.origins, given.destinations, strict=True):
            whole.origins[row], whole.destinations[row] = origin, destination
        moved = [kind._replace(rows=[rows[n] for n in kind.rows]) for kind in given.kinds]
        for kinds, left_out in ((self.kinds, set(rows)), (moved, set())):
            for kind in kinds:
                kept = [member for member, row in enumerate(kind.rows) if row not in left_out]
                whole.kinds += (
                    [whole._part(kind, sorted(kept, key=kind.rows.__getitem__))] if kept else []
                )
        whole.kinds.sort(key=lambda kind: kind.rows[0])
        return whole

    def changed(self, change: Callable[[Any], Any]) -> PathKeys:
        """For a change of the keys that leaves ends and numbers alone."""
        kinds = [kind._replace(keys=change(kind.keys)) for kind in self.kinds]
        return PathKeys(self.names, self.origins, self.destinations, kinds)

    @property
    def examples(self) -> dict[str, Any]:
        """The first path of each kind."""
        return {self.names[kind.rows[0]]: kind.keys for kind in self.kinds}

    @cached_property
    def rows(self) -> dict[str, int]:
        return dict(zip(self.names, range(len(self.names)), strict=True))

    @cached_property
    def _members(self) -> list[list[int]]:
        """For each path, the position of its kind and its own position in that."""
        members = np.empty((2, len(self)), np.int64)
        for number, kind in enumerate(self.kinds):
            members[0, kind.rows], members[1, kind.rows] = number, range(len(kind.rows))
        found: list[list[int]] = members.tolist()
        return found

    def _ends(self, row: int) -> tuple[str, str]:
        return self.origins[row], self.destinations[row]

    def _part(self, kind: Kind, members: list[int]) -> Kind:
        keys = kind.keys_of(members[0], self._ends(kind.rows[members[0]]))
        numbers: dict[Key, Sequence[Any]] = {
            key: [own[n] for n in members] for key, own in kind.numbers.items()
        }
        return Kind(keys, [kind.rows[n] for n in members], numbers)

    def __getitem__(self, name: str) -> Any:
        row, (kinds, members) = self.rows[name], self._members
        return self.kinds[kinds[row]].keys_of(members[row], self._ends(row))

    def __contains__(self, name: object) -> bool:
        return name in self.rows

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)


class PathTable(Mapping[str, _Path], Generic[_Path]):
    """The checked paths. One that is not the first of its kind is made when it is asked for."""

    def __init__(self, written: PathKeys, examples: dict[str, _Path]) -> None:
        self.written, self.examples = written, examples
        self.kinds = [*zip(examples.values(), written.kinds, strict=True)]
        self._made = dict(examples)

    def only_examples(self) -> PathTable[_Path]:
        written, rows = self.written, [kind.rows[0] for _, kind in self.kinds]
        columns = written.names, written.origins, written.destinations
        names, origins, destinations = ([column[row] for row in rows] for column in columns)
        kinds = [Kind(kind.keys, [row], {}) for row, kind in enumerate(written.kinds)]
        return PathTable(PathKeys(names, origins, destinations, kinds), self.examples)

    def where(self, test: Callable[[_Path], Any], also: Iterable[str] = ()) -> dict[str, _Path]:
        """In order, the paths whose kind passes a test, and `also` those of some names."""
        if not self.kinds:
            return {}
        rows = {row for example, kind in self.kinds if test(example) for row in kind.rows}
        rows.update(self.written.rows[name] for name in also)
        return {name: self[name] for name in map(self.written.names.__getitem__, sorted(rows))}

    def flags(self, test: Callable[[_Path], Any]) -> Bools:
        """For each path, whether its kind passes a test."""
        flags = np.zeros(len(self), dtype=bool)
        for example, kind in self.kinds:
            if test(example):
                flags[kind.rows] = True
        return flags

    def __getitem__(self, name: str) -> _Path:
        if name not in self._made:
            keys = self.written[name]
            self._made[name] = type(self.kinds[0][0]).model_validate(keys)
        return self._made[name]

    def __contains__(self, name: object) -> bool:
        return name in self.written

    def __iter__(self) -> Iterator[str]:
        return iter(self.written)

    def __len__(self) -> int:
        return len(self.written)

    def __eq__(self, other: object) -> bool:
        return self is other or super().__eq__(other)

    def __hash__(self) -> int:
        return len(self)

    def __repr__(self) -> str:
        return repr(dict(self)) if len(self) <= 100 else f"<{len(self):,} paths>"

    def __deepcopy__(self, memo: object) -> Self:
        return self


def _ends(keys: Any) -> Sequence[str] | None:
    if not isinstance(keys, dict):
        return None
    ends = keys.get("between", (keys.get("from"), keys.get("to")))
    if "between" in keys and ("from" in keys or "to" in keys):
        return None
    is_pair = type(ends) in (list, tuple) and len(ends) == 2
    return ends if is_pair and type(ends[0]) is type(ends[1]) is str else None


def _form(keys: dict[str, Any], numbers: dict[Key, Any]) -> Hashable:
    """What the paths of a kind have in common. The rest is put into `numbers`."""
    form: list[Hashable] = [*keys]
    for key, value in keys.items():
        if key in _WITH_NUMBERS:
            form.append(_without_numbers(value, (key,), numbers))
        elif key not in _ENDS:
            form.append(repr(plain_copy(value, 3)))
    return tuple(form)


def _without_numbers(value: Any, key: Key, numbers: dict[Key, Any]) -> Hashable:
    value = value if type(value) is float else plain_copy(value, 3)
    if type(value) in (float, int) and _LEAST <= value <= _MOST:
        numbers[key] = value
        return None
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return tuple(
            (name, _without_numbers(item, (*key, name), numbers)) for name, item in items
        ) or repr(value)
    found = isinstance(value, str) and _MULTIPLE.fullmatch(value)
    if found and _LEAST <= float(found[1]) <= _MOST and _is_one_factor(found[2]):
        numbers[key] = found[1]
        return (found[2],)
    return repr(value)


@lru_cache(maxsize=256)
def _is_one_factor(text: str) -> bool:
    """As " * (a + b)" is, and " * (a) + (b)" is not. A pasted "m²" may turn out to be either."""
    text = text.lstrip(" *")
    if not text.startswith("("):
        return all(sign.isascii() or unicodedata.category(sign) in ("Ll", "Lu") for sign in text)
    levels = accumulate((sign in "(（〖\uf028") - (sign in ")）〗\uf029") for sign in text[:-1])
    return all(levels)
