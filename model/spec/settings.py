"""Where a setting such as `beta` or `west.beta` lands. Variants, changes and --set share this."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from ..basics import Key, ScenarioError, unknown, warn
from .schema import Spec


class Setting(NamedTuple):
    section: Literal["parameters", "regions", "paths"]
    owner: str
    name: str


def parameter_names(spec: Spec) -> dict[str, list[str]]:
    """Each parameter, with the regions and paths that give it a value of their own."""
    owners: dict[str, list[str]] = {name: [] for name in spec.parameters}
    for owner, region in spec.regions.items():
        for name in region.parameters:
            owners.setdefault(name, []).append(owner)
    for owner, path in spec.paths.items():
        for name in {**path.parameters, **(path.back_parameters or {})}:
            owners.setdefault(name, []).append(owner)
    return owners


def locate_settings(spec: Spec, labels: Iterable[str], key: Key = ()) -> list[Setting]:
    names = parameter_names(spec)
    settings = []
    for label in labels:
        owner, _, name = label.rpartition(".")
        where = (*key, label) if key else ()
        if name not in names:
            raise ScenarioError(unknown("parameter", name, names), where)
        if not owner or (owner == "all" and not spec.regions):
            settings.append(Setting("parameters", "", name))
        elif owner in spec.regions or owner in spec.paths:
            settings.append(Setting("regions" if owner in spec.regions else "paths", owner, name))
        else:
            problem = unknown("region or path", owner, [*spec.regions, *spec.paths])
            raise ScenarioError(problem, where)
    return settings


def report_overrides(spec: Spec, settings: list[Setting], cause: str = "setting") -> None:
    """Say where a new global value has no effect, because a place has its own."""
    names = parameter_names(spec)
    for section, _, name in settings:
        also_set = {setting.owner for setting in settings if setting.name == name}
        owners = [owner for owner in names[name] if owner not in also_set]
        if section == "parameters" and owners:
            listed = ", ".join(owners[:5]) + (", ..." if owners[5:] else "")
            warn(
                f"{cause} {name} does not reach {listed}, where another value overrides it. "
                f"Set {owners[0]}.{name} to change that."
            )
