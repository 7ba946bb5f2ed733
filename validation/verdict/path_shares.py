"""Which path carries the epidemic, from who infected whom in further runs."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ...abm import Job, batches
from ...model import Scenario
from ...model.results import join_results

if TYPE_CHECKING:
    import pandas as pd

_WORK = {"agents": 3e5, "exact": 3e6}  # in all runs, as events and people
_FLOW = 20  # what setting up a flow costs, in events
_MOST_RUNS = 40
_AT_ONCE = 5e5  # the work whose history is held at a time


def path_shares(
    scenario: Scenario, events: float, seed: int, workers: int | None
) -> pd.DataFrame | None:
    """As `History.path_shares`; None without paths, or where a history would take too long."""
    engine = "agents" if scenario.individual_features else "exact"
    work = events + scenario.population + 1
    if not (scenario.paths and scenario.infected and work <= _WORK[engine]):
        return None
    runs = np.clip(_WORK[engine] // (work + _FLOW * len(scenario.system.sources)), 1, _MOST_RUNS)
    made = batches(Job(scenario, engine, seed, history=True), int(runs), workers)
    tables, weights = [], []
    while parts := list(islice(made, max(1, int(_AT_ONCE / work)))):
        result = join_results(parts, sum(part.runs for part in parts))
        assert result.history is not None
        assert result.infections is not None
        infections, first_cases = result.infections.sum(), result.history.arrivals()["time"] > 0
        tables.append(result.history.path_shares())
        weights.append([infections, infections, result.runs, first_cases.sum()])
    columns = ["caught", "imported", "carried", "introduced"]
    shares = np.divide(weights, np.sum(weights, axis=0).clip(1))
    total = sum(table[columns].to_numpy() * row for table, row in zip(tables, shares, strict=True))
    tables[0][columns] = total
    return tables[0]
