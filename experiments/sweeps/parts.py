"""Make parts of a sweep: each point's scenario, its theory, its runs and its table."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import pandas as pd

from ...abm import Job, run_batches
from ...deterministic import r0_or_nan, run_ode
from ...model import Result, Scenario
from ...model.basics import Ints, quietly
from ...model.spec import parameter_names
from ...validation import major_outbreaks
from .plan import MEASURES, Part

Values = tuple[tuple[str, float], ...]
_ONE_SOLVER = Lock()  # scipy's LSODA is not safe in two threads at once


class _Point(NamedTuple):
    scenario: Scenario
    ode: Result
    r0: float


def at_point(scenario: Scenario, values: Mapping[str, float]) -> Scenario:
    """`scale` can be swept too, unless a parameter has that name."""
    values = dict(values)
    if "scale" in values and "scale" not in parameter_names(scenario.spec):
        scenario = scenario.replace(scale=values.pop("scale"))
    return scenario.with_parameters(values)


def bundles(parts: Sequence[Part], most_runs: int) -> Iterator[list[Part]]:
    """The parts in turn, as many at a time as have no more than `most_runs` runs."""
    bundle: list[Part] = []
    runs = 0
    for part in parts:
        if bundle and runs + len(part.runs) > most_runs:
            yield bundle
            bundle, runs = [], 0
        bundle.append(part)
        runs += len(part.runs)
    if bundle:
        yield bundle


def run_parts(
    scenario: Scenario, engine: str, seed: int, task: list[tuple[Part, Values]], stop: Ints
) -> list[pd.DataFrame]:
    parts = [part for part, _ in task]
    with _ONE_SOLVER, quietly():
        points = [_point(scenario, values) for _, values in task]
    results = [point.ode for point in points]
    if engine != "ode":
        jobs = (Job(point.scenario, engine, seed) for point in points)
        results = run_batches(list(zip(jobs, (part.runs for part in parts), strict=True)), stop)
    return list(map(_table, parts, points, results))


@lru_cache(maxsize=2)  # a point's parts come one after another
def _point(scenario: Scenario, values: Values) -> _Point:
    varied = at_point(scenario, dict(values))
    ode = run_ode(varied.homogeneous(), warn_of_fade_out=False)
    return _Point(varied, ode, r0_or_nan(varied))


def _table(part: Part, point: _Point, result: Result) -> pd.DataFrame:
    found, expected = result.summary(), point.ode.summary()
    columns = {"point": part.point, **{name: found[name].to_numpy() for name in found}}
    columns |= {"major": major_outbreaks(result, point.ode, point.r0), "r0": point.r0}
    return pd.DataFrame(columns | {f"ode_{name}": float(expected[name][0]) for name in MEASURES})
