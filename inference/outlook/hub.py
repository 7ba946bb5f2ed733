"""A forecast as the table of quantiles that forecast hubs take."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..observing import Observations
from .following import Outlook

if TYPE_CHECKING:
    import pandas as pd

LEVELS = (0.01, 0.025, *(n / 20 for n in range(1, 20)), 0.975, 0.99)
_COLUMNS = "reference_date target horizon target_end_date location output_type output_type_id value"


def hub_table(observations: Observations, outlook: Outlook) -> pd.DataFrame:
    """The horizon counts reports. Data without dates have model times in their place."""
    import pandas as pd

    def dated(time: float, calendar_period: bool) -> str:
        # A week's report stands at the midnight that ends it, but a hub names its last day.
        date = observations.date_of(time - calendar_period / observations.days_in_unit)
        return date.isoformat() if date else f"{time:g}"

    rows = []
    for series, times, draws, ahead in zip(
        observations.series, outlook.times, outlook.reports, outlook.ahead, strict=True
    ):
        target, period = series.target, series.reading.names_periods
        name = f"{series.column} ({target.group})" if target.group else series.column
        for horizon, column in enumerate(range(len(times) - ahead, len(times)), start=1):
            labels = dated(observations.end, period), name, horizon, dated(times[column], period)
            values = np.quantile(draws[:, column], LEVELS, method="inverted_cdf").tolist()
            rows += [
                (*labels, target.place or "all", "quantile", *pair)
                for pair in zip(LEVELS, values, strict=True)
            ]
    return pd.DataFrame(rows, columns=_COLUMNS.split())
