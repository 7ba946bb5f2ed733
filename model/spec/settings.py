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
    settings = []
    for label in labels:
        owner, _, name = label.rpartition(".")
        where = (*key, label) if key else ()
        place = spec.regions.get(owner) or spec.paths.get(owner)
        # The whole map is searched last, since each of thousands of changes comes here.
        is_near = name in spec.parameters or (place is not None and name in place.parameters)
        if not is_near and name not in (names := parameter_names(spec)):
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
    for problem in _overrides(parameter_names(spec), settings).values():
        warn(f"{cause} {problem}")


def report_overridden_changes(spec: Spec) -> None:
    """The same for the changes, but only at the first time for each parameter."""
    names = parameter_names(spec) if spec.changes else {}
    for change in spec.changes:
        for name, problem in _overrides(names, locate_settings(spec, change.set)).items():
            warn(f"at time {change.at:g}, the change to {problem}")
            del names[name]


def _overrides(names: dict[str, list[str]], settings: list[Setting]) -> dict[str, str]:
    problems = {}
    for name in (setting.name for setting in settings if setting.section == "parameters"):
        also_set = {setting.owner for setting in settings if setting.name == name}
        if owners := [owner for owner in names.get(name, ()) if owner not in also_set]:
            listed = ", ".join(owners[:5]) + (", ..." if owners[5:] else "")
            problems[name] = (
                f"{name} does not reach {listed}, where another value overrides it. "
                f"Set {owners[0]}.{name} to change that."
            )
    return problems
