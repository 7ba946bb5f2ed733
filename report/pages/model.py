"""The figures of the model itself, which every report shows."""

from typing import Any

from ...model import Scenario
from ..figures import Figure, flow_diagram, region_map

_BOXES = 12


def model_figures(scenario: Scenario, **map_options: Any) -> dict[str, Figure | None]:
    return {
        "diagram": flow_diagram(scenario) if len(scenario.compartments) <= _BOXES else None,
        "map": region_map(scenario, **map_options) if scenario.regions[1:] else None,
    }
