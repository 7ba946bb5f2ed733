"""How R0 responds to each parameter."""

import math

from ...model import Scenario, ScenarioError
from ...model.basics import NotDefined
from ...model.spec import locate_settings, parameter_names
from .cross_check import checked_r0
from .reproduction_number import next_generation

_STEP = 1e-4
_STEEP = 100


def parameter_labels(scenario: Scenario) -> list[str]:
    """Each value that can be set: `beta`, and `east.beta` where a place has its own."""
    owners = parameter_names(scenario.spec)
    local = [f"{owner}.{name}" for name in owners for owner in owners[name]]
    return [*scenario.spec.parameters, *local]


def sensitivity(scenario: Scenario) -> dict[str, float]:
    """The index (p / R0) dR0/dp of each parameter: 1% more of p gives this many % more R0.

    It is nan where R0 jumps, or has no value on either side.
    """
    centre = checked_r0(scenario.system)
    if centre == 0:
        raise NotDefined("R0 is 0, so it has no relative changes.")
    indices = {}
    for label in parameter_labels(scenario):
        below, above = (_r0_scaled(scenario, label, 1 + step) for step in (-_STEP, _STEP))
        # A parameter at the edge of its range, such as a probability of 1, moves one way only.
        slopes = [s for s in (above - centre, centre - below) if not math.isnan(s)]
        # R0 may jump, as when a population that was just in balance dies out.
        steep = max(map(abs, slopes), default=0) > _STEEP * _STEP * centre
        if steep and not (slopes[1:] and math.isclose(*slopes, rel_tol=0.2)):
            slopes = []
        indices[label] = (
            round(sum(slopes) / len(slopes) / _STEP / centre, 7) + 0.0 if slopes else math.nan
        )
    return indices


def _r0_scaled(scenario: Scenario, label: str, factor: float) -> float:
    [(section, owner, name, _)] = locate_settings(scenario.spec, [label])
    keys = scenario.to_dict()
    table = keys[section][owner] if owner else keys
    for values in (table.get("parameters", {}), table.get("back_parameters", {})):
        if name in values and values[name] != math.inf:
            values[name] = f"({values[name]}) * {factor!r}"
    try:
        return next_generation(scenario.replace(**keys).system).r0
    except (ScenarioError, NotDefined):
        return math.nan
