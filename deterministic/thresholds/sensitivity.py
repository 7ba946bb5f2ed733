"""How R0 responds to each parameter."""

import math
from typing import TYPE_CHECKING

from ...model import Scenario, ScenarioError
from ...model.basics import NotDefined
from ...model.spec import locate_settings, parameter_names
from .reproduction_number import r0, r0_or_nan

if TYPE_CHECKING:
    pass

_STEP = 1e-4


def parameter_labels(scenario: Scenario) -> list[str]:
    """Each value that can be set: `beta`, and `east.beta` where a place has its own."""
    owners = parameter_names(scenario.spec)
    local = [f"{owner}.{name}" for name in owners for owner in owners[name]]
    return [*scenario.spec.parameters, *local]


def sensitivity(scenario: Scenario) -> dict[str, float]:
    """The index (p / R0) dR0/dp of each parameter: 1% more of p gives this many % more R0."""
    centre = r0(scenario)
    if centre == 0:
        raise NotDefined("R0 is 0, so it has no relative changes.")
    indices = {}
    for label in parameter_labels(scenario):
        below, above = (_r0_scaled(scenario, label, 1 + step) for step in (-_STEP, _STEP))
        # A parameter at the edge of its range, such as a probability of 1, moves one way only.
        slopes = [s for s in (above - centre, centre - below) if not math.isnan(s)]
        indices[label] = (
            round(sum(slopes) / len(slopes) / _STEP / centre, 7) + 0.0 if slopes else math.nan
        )
    return indices


def _r0_scaled(scenario: Scenario, label: str, factor: float) -> float:
    [(section, owner, name)] = locate_settings(scenario.spec, [label])
    keys = scenario.to_dict()
    table = keys[section][owner] if owner else keys
    for values in (table.get("parameters", {}), table.get("back_parameters", {})):
        if name in values and values[name] != math.inf:
            values[name] = f"({values[name]}) * {factor!r}"
    try:
        return r0_or_nan(Scenario(**keys))
    except ScenarioError:
        return math.nan
