"""How R0 and the equilibria respond to parameters."""

import math
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING

from scipy.optimize import brentq

from ..model import Scenario, ScenarioError
from ..model.errors import quietly
from ..model.settings import locate_settings, parameter_names
from .disease_free import NotDefined
from .reproduction import r0, r0_or_nan
from .steady_states import equilibria

if TYPE_CHECKING:
    import pandas as pd

_STEP = 1e-4
_DOUBLINGS = (1, 2, 3, 5, 8, 12, 17, 24)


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


def threshold(scenario: Scenario, parameter: str) -> float:
    """The value of `parameter`, nearest to its own, at which R0 = 1."""
    start = scenario.value_of(parameter)

    def excess(value: float) -> float:
        try:
            with quietly():
                return r0_or_nan(scenario.with_parameters({parameter: value})) - 1
        except ScenarioError:
            return math.nan

    def search(values: Iterable[float]) -> Iterator[float | None]:
        last = start
        for value in values:
            if math.isnan(found := excess(value)):  # out of range: go to the edge instead
                valid, invalid = last, value
                for _ in range(20):
                    middle = (valid + invalid) / 2
                    valid, invalid = (
                        (valid, middle) if math.isnan(excess(middle)) else (middle, invalid)
                    )
                if excess(valid) * side <= 0:
                    yield brentq(excess, last, valid, xtol=1e-300, rtol=1e-12)
                return
            yield (
                brentq(excess, last, value, xtol=1e-300, rtol=1e-12) if found * side <= 0 else None
            )
            last = value

    side, unit = r0(scenario) - 1, start or 2.0**-12
    up = search(unit * 2.0**n for n in _DOUBLINGS)
    down = search([*(start / 2.0**n for n in _DOUBLINGS), 0.0] if start else [])
    for pair in zip_longest(up, down):
        if roots := [root for root in pair if root is not None]:
            return float(min(roots, key=lambda root: abs(root - start)))
    raise NotDefined(
        f"R0 stays {'above' if side > 0 else 'below'} 1 for every valid {parameter} tried."
    )


def equilibrium_curve(
    scenario: Scenario, parameter: str, values: Iterable[float]
) -> "pd.DataFrame":
    """Every equilibrium at each value, with each compartment summed over places, in model units."""
    import pandas as pd

    rows = []
    for value in values:
        varied = scenario.with_parameters({parameter: value})
        reproduction = r0_or_nan(varied)
        for point in equilibria(varied):
            totals = varied.system.to_cells(point.values).sum(axis=0)
            rows.append([value, reproduction, point.kind, point.stability, *totals])
    return pd.DataFrame(
        rows, columns=[parameter, "r0", "kind", "stability", *scenario.compartments]
    )
