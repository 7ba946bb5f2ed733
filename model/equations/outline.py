"""All that the arrows depend on. No parameter's value is in it, so it can key a cache."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..formulas import Expr, Mixing, Name, leaves
from ..spec import Notation, Spec, parameter_names
from .algebra import Vocabulary

_LARGEST_PARAMETER = 200  # names and numbers, written out; a larger one is left closed
_HAS_NAME = re.compile(r"(?<![\w.])[^\W\d]")


@dataclass(frozen=True)
class Outline:
    """`spec` is the scenario in one place, with 1 for every parameter. `form` identifies it."""

    spec: Spec = field(compare=False)
    form: tuple[object, ...]
    derived: tuple[tuple[str, str], ...]  # the parameters that are one formula everywhere, always
    has_lanes: bool
    has_round_trips: bool
    is_alone: bool  # nothing but the equations moves anybody

    @classmethod
    def of(cls, spec: Spec) -> Outline:
        owners = parameter_names(spec)
        settings = (*spec.variants.values(), *(change.set for change in spec.changes))
        reset = {label.rpartition(".")[2] for table in settings for label in table}
        derived = tuple(
            (name, value)
            for name, value in spec.parameters.items()
            if isinstance(value, str) and _HAS_NAME.search(value)
            if not owners[name] and name not in reset
        )
        left_out = (
            "regions",
            "paths",
            "changes",
            "series",
            "flows",
            "labels",
            "variants",
            "timing",
        )
        bare = {name: Spec.model_fields[name].default for name in left_out}
        bare |= {"parameters": dict.fromkeys(owners, 1.0), "initial": {}}
        form = (
            *(tuple(table.items()) for table in (spec.equations, spec.definitions, spec.species)),
            *(spec.compartments, spec.infected, frozenset(owners), spec.group_names),
            tuple(spec.groups.contacts if spec.groups else ()),
        )
        return cls(
            spec.model_copy(update=bare),
            form,
            derived,
            has_lanes=any(path.duration is not None for path in spec.path_examples.values()),
            has_round_trips=any(path.stay is not None for path in spec.path_examples.values()),
            is_alone=not (spec.paths or spec.flows or any(change.move for change in spec.changes)),
        )

    def vocabulary(self, notation: Notation) -> Vocabulary:
        spec = self.spec
        bodies = {
            name: body
            for name, body in notation.definitions.items()
            if any(isinstance(leaf, Name | Mixing) for leaf in leaves(body))
        }
        derived = {
            name: notation.expression(text, ("parameters", name)) for name, text in self.derived
        }
        has_total = "N" not in (*spec.parameters, *spec.definitions, *spec.compartments)
        opened = _small(derived | bodies)
        bodies |= {name: body for name, body in derived.items() if name in opened}
        return Vocabulary(spec.compartments, bodies, has_total=has_total)


def _small(bodies: Mapping[str, Expr]) -> set[str]:
    """The names that can be written out: none that is in a cycle, which expansion will refuse."""
    names = {
        name: [leaf.name if isinstance(leaf, Name) else "" for leaf in leaves(body)]
        for name, body in bodies.items()
    }
    sizes: dict[str, int] = {}
    while ready := {
        name: sum(sizes.get(other, 1) for other in used)
        for name, used in names.items()
        if name not in sizes and all(other in sizes or other not in names for other in used)
    }:
        sizes |= ready
    return {name for name, size in sizes.items() if size <= _LARGEST_PARAMETER}
