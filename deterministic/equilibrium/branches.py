"""The equilibria as one parameter varies."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ...model import Scenario
from ..thresholds import r0_or_nan
from .steady_states import equilibria

if TYPE_CHECKING:
    import pandas as pd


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
            totals = np.sum([list(counts.values()) for counts in point.state.values()], axis=0)
            rows.append([value, reproduction, point.kind, point.stability, *totals])
    return pd.DataFrame(
        rows, columns=[parameter, "r0", "kind", "stability", *scenario.compartments]
    )
