"""The scenario: a checked, immutable description of a model and its geography."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NoReturn

import numpy as np

from .basics import Displayable, EpipathError, Floats, ScenarioError, counted, warn
from .chain import Roles, System
from .expansion import expand, lane_name
from .spec import (
    FORMAT,
    Spec,
    locate_settings,
    report_overrides,
    require,
    validate,
    with_plain_names,
)

_DEEPEST_TABLE = 12


class Scenario(Displayable):
    """A model, with the keys of a scenario file as keyword arguments.

    `spec` holds the checked keys, and `system` their expansion into bins and flows. Methods that
    change something return a new scenario.
    """

    spec: Spec
    system: System
    _keys: dict[str, Any]

    def __init__(self, /, **keys: Any) -> None:
        self._build(keys)
        for doubt in self.roles.doubts:
            warn(doubt)

    def _build(self, keys: dict[str, Any]) -> None:
        if "geography" in keys:
            from .spec import apply_geography

            keys = apply_geography(keys)
        keys = with_plain_names(_plain(keys))
        spec = validate(Spec, keys)
        try:
            system = expand(spec)
        except RecursionError:
            raise ScenarioError("the parameters are nested too deeply. Simplify them.") from None
        vars(self).update(spec=spec, system=system, _keys=keys)

    def _changed(self, keys: dict[str, Any]) -> Scenario:
        """A copy with other keys. It repeats no warning that this scenario has given."""
        changed = Scenario.__new__(Scenario)
        changed._build(keys)
        for doubt in changed.roles.doubts:
            if doubt not in self.roles.doubts:
                warn(doubt)
        return changed

    @property
    def title(self) -> str:
        return self.spec.title or "Untitled scenario"

    @property
    def compartments(self) -> tuple[str, ...]:
        return self.spec.compartments

    @property
    def infected(self) -> tuple[str, ...]:
        return self.spec.infected

    @property
    def roles(self) -> Roles:
        """What the flows show the compartments to be: species, reservoirs, counters and so on."""
        return self.system.roles

    @property
    def cases(self) -> tuple[str, ...]:
        """The compartments of `infected` that hold hosts: bacteria in water are not cases."""
        return tuple(name for name in self.infected if name in self.roles.cases)

    @property
    def species(self) -> tuple[str, ...]:
        """The names of the populations that have cases, such as hosts and vectors."""
        return tuple(species.name for species in self.roles.species if species.cases)

    @property
    def places(self) -> tuple[str, ...]:
        """The names of the regions, then of the lanes."""
        return tuple(place.name for place in self.system.places)

    @property
    def regions(self) -> tuple[str, ...]:
        return tuple(place.name for place in self.system.places if not place.is_lane)

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(self.spec.paths)

    @property
    def variants(self) -> tuple[str, ...]:
        return tuple(self.spec.variants)

    @property
    def until(self) -> float:
        return self.spec.until

    @property
    def every(self) -> float:
        return self.spec.every

    @property
    def scale(self) -> float:
        return self.spec.scale

    @property
    def time_units(self) -> str:
        """The plural of the time unit, for labels."""
        unit = self.spec.time_unit or "time unit"
        return unit if unit.endswith("s") or len(unit) < 3 else f"{unit}s"

    @property
    def population(self) -> int:
        """The number of individuals at the start."""
        return int(self.system.initial_counts.sum())

    @property
    def parameters(self) -> dict[str, float]:
        """The values at time 0, as `beta`, or as `east.beta` where a place has its own."""
        values = zip(self.system.parameters, self.system.epochs[0].constants, strict=True)
        return {entry.name: float(value) for entry, value in values if entry.name}

    @cached_property
    def times(self) -> Floats:
        """The output times: 0, `every`, ..., and `until` itself."""
        steps = max(1, math.ceil(self.until / self.every * (1 - 1e-12)))
        # Rounded, so that 3 * 0.1 is the time 0.3 that a user would look for.
        digits = min(300, 14 - math.floor(math.log10(self.until)))
        times = np.append(np.round(np.arange(steps) * self.every, digits), self.until)
        times.flags.writeable = False
        return times

    @property
    def individual_features(self) -> tuple[str, ...]:
        """The keys that make people differ in ways that only the `agents` engine can honour."""
        spec = self.spec
        timings = {f"timing.{name}": timing for name, timing in spec.timing.items()}
        lanes = {f"paths.{name}.timing": p.timing for name, p in spec.paths.items() if p.timing}
        traits = [f"traits.{name}" for name, trait in spec.traits or () if trait]
        timed = [key for key, timing in {**timings, **lanes}.items() if not timing.memoryless]
        return (*traits, *timed)

    def value_of(self, parameter: str) -> float:
        """The value at time 0 of `beta`, of `west.beta`, or of `rail.beta` on the first lane."""
        [(section, owner, name)] = locate_settings(self.spec, [parameter])
        owners = [owner]
        if section == "paths":
            ends = self.spec.paths[owner].ends
            owners = [lane_name(owner, *ends), ends[0]]
        values = self.parameters
        for label in (*(f"{each}.{name}" for each in owners), name):
            if label in values:
                return values[label]
        raise ScenarioError(f"only some places define {name}. Name one, as in PLACE.{name}.")

    def require_homogeneous(self, engine: str) -> None:
        """Refuse, by name, the features that `engine` cannot honour."""
        if features := self.individual_features:
            raise EpipathError(
                f"the {engine} engine cannot honour {', '.join(features)}. Use the agents engine; "
                "or Erlang stages for times, which every engine honours."
            )

    def homogeneous(self) -> Scenario:
        """The same scenario with everyone alike and every non-Erlang time exponential."""
        if not self.individual_features:
            return self
        keys, spec = self.to_dict(), self.spec
        keys.pop("traits", None)
        for name, timing in spec.timing.items():
            if not timing.memoryless:
                del keys["timing"][name]
        for name, path in spec.paths.items():
            if path.timing and not path.timing.memoryless:
                del keys["paths"][name]["timing"]
        return self._changed(keys)

    def replace(self, /, **keys: Any) -> Scenario:
        """Replace whole keys, as in `replace(until=50, scale=10)`. None removes a key."""
        return self._changed(self._keys | keys)

    def with_parameters(
        self, values: Mapping[str, float | str] | None = None, /, **named: float | str
    ) -> Scenario:
        """Set parameters: `with_parameters(beta=0.2)` or `with_parameters({"west.beta": 0.2})`."""
        values = {**(values or {}), **named}
        settings = locate_settings(self.spec, values)
        report_overrides(self.spec, settings)
        keys = self.to_dict()
        for (section, owner, name), value in zip(settings, values.values(), strict=True):
            table = keys[section][owner] if owner else keys
            table.setdefault("parameters", {})[name] = value
            if "back_parameters" in table:
                table["back_parameters"][name] = value
        return self._changed(keys)

    def with_initial(
        self, counts: Mapping[str, float | str] | None = None, /, **named: float | str
    ) -> Scenario:
        """Set starting values: `with_initial(I=1)` in a lone region, or `with_initial({"west.I":
        1})`."""
        keys = self.to_dict()
        for label, count in {**(counts or {}), **named}.items():
            region, _, compartment = label.rpartition(".")
            if not region and self.regions[1:]:
                raise ScenarioError(f"say in which region, as in {self.regions[0]}.{compartment}.")
            region = region or self.regions[0]
            require("region", [region], self.regions, ())
            table = keys["regions"][region] if self.spec.regions else keys
            table.setdefault("initial", {})[compartment] = count
        return self._changed(keys)

    def with_variant(self, name: str) -> Scenario:
        require("variant", [name], self.spec.variants, ())
        return self.with_parameters(self.spec.variants[name])

    def with_closed(self, *paths: str) -> Scenario:
        """Close paths from the start. Nobody sets out on them; those under way still arrive."""
        require("path", paths, self.spec.paths, ())
        keys = self.to_dict()
        for name in paths:
            keys["paths"][name]["closed"] = True
        return self._changed(keys)

    def to_dict(self) -> dict[str, Any]:
        """A copy of the keys, with any geography written out as regions and paths."""
        keys: dict[str, Any] = _plain(self._keys)
        return keys

    def to_toml(self) -> str:
        import tomli_w

        return tomli_w.dumps({"format": FORMAT} | self._keys)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self.spec == other.spec

    def __hash__(self) -> int:
        return hash((self.spec.title, self.compartments, self.until))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a scenario is immutable: use with_parameters() or replace()")

    def __repr__(self) -> str:
        return (
            f"<Scenario {self.title!r}: {', '.join(self.compartments)} in "
            f"{counted(len(self.places), 'place')}, {self.population:,} individuals>"
        )


def _plain(value: Any, depth: int = 0) -> Any:
    """A deep copy in the types that TOML has."""
    if depth > _DEEPEST_TABLE:
        raise ScenarioError("tables and lists are nested more deeply than any key allows.")
    if isinstance(value, Mapping):
        return {str(k): _plain(item, depth + 1) for k, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    return value.item() if isinstance(value, np.generic) else value
