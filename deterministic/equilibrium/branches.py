"""The equilibria as one parameter varies."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from ...model import Scenario
from ..regimes import opening
from ..thresholds import Dial, r0_or_nan
from .steady_states import equilibria

if TYPE_CHECKING:
    import pandas as pd


def equilibrium_curve(
    scenario: Scenario, parameter: str, values: Iterable[float], *, patient: bool = True
) -> "pd.DataFrame":
    """Every equilibrium at each value, with each compartment summed over places, in model units.

    If the parameter has a value for each group, the `values` are factors on them all.
    """
    import pandas as pd

    rows, dial, scenario = [], Dial(scenario, parameter), opening(scenario)
    for value in values:
        varied = scenario.with_parameters(dial.setting(value))
        reproduction = r0_or_nan(varied)
        for point in equilibria(varied, patient=patient):
            totals = np.sum([list(counts.values()) for counts in point.state.values()], axis=0)
            rows.append([value, reproduction, point.kind, point.stability, *totals])
    return pd.DataFrame(
        rows, columns=[str(dial), "r0", "kind", "stability", *scenario.compartments]
    )
