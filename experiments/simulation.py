"""One way in to all four engines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..abm import (
    EPSILON,
    Job,
    Progress,
    UnderWay,
    batches,
    check_duration,
    check_run_count,
    choose_seed,
    ensemble,
    report_rounding,
)
from ..model import DEFAULT_SCENARIO, EpipathError, Result, Scenario, ScenarioLike, load
from ..model.chain import Grouping
from ..model.results import check_result_size

if TYPE_CHECKING:
    from ..abm.agents import EpidemicModel, Person


def simulate(
    scenario: ScenarioLike = DEFAULT_SCENARIO,
    engine: str = "agents",
    runs: int = 1,
    seed: int | None = None,
    workers: int | None = None,
    *,
    by: Grouping = "place",
    history: bool = False,
    epsilon: float | None = None,
    rk4_step: float | None = None,
    agent_class: type[Person] | None = None,
    model_class: type[EpidemicModel] | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Result:
    """Run a scenario on `agents`, `exact`, `leap` or `ode`.

    Run k depends only on the scenario, the engine, the seed and k. `epsilon` is the error
    parameter of `leap`, `rk4_step` makes `ode` use classical RK4, and `client` is a Dask client or
    a scheduler's address. `progress` is told how many more runs are done. If it has a method
    `under_way`, that is told how far the unfinished runs have come: 0.5 is half a run.
    """
    options = {"history": history, "agent_class": agent_class, "model_class": model_class}
    plan = _plan(
        load(scenario), engine, runs, seed, by, epsilon=epsilon, rk4_step=rk4_step, **options
    )
    if isinstance(plan, Result):
        return plan
    check_result_size(plan.scenario, runs)
    check_duration(plan, runs, workers)
    return ensemble(plan, runs, workers, client, progress)


def stream(
    scenario: ScenarioLike = DEFAULT_SCENARIO,
    engine: str = "agents",
    runs: int = 1,
    seed: int | None = None,
    workers: int | None = None,
    *,
    by: Grouping = "place",
    client: Any = None,
    under_way: UnderWay | None = None,
    **options: Any,
) -> Iterator[Result]:
    """The runs of `simulate`, a batch at a time, so that memory stays bounded however many."""
    plan = _plan(load(scenario), engine, runs, seed, by, **options)
    if isinstance(plan, Result):
        return iter([plan])
    check_duration(plan, runs, workers)
    return batches(plan, runs, workers, client, under_way=under_way)


def _plan(
    scenario: Scenario,
    engine: str,
    runs: int,
    seed: int | None,
    by: Grouping,
    *,
    epsilon: float | None = None,
    rk4_step: float | None = None,
    **options: Any,
) -> Job | Result:
    """A job for a stochastic engine; for the ODE, its one run."""
    check_run_count(runs)
    for name, value, owner in (("epsilon", epsilon, "leap"), ("rk4_step", rk4_step, "ode")):
        if value is not None and engine != owner:
            raise EpipathError(f"{name} belongs to the {owner} engine, not to {engine}.")
    if engine == "ode":
        from ..deterministic import run_ode

        for name in filter(options.get, options):
            raise EpipathError(f"the ode engine cannot honour {name}: it has no individuals.")
        return run_ode(scenario, by=by, rk4_step=rk4_step)
    job = Job(
        scenario,
        engine,
        choose_seed(seed),
        by,
        epsilon=EPSILON if epsilon is None else epsilon,
        **options,
    )
    report_rounding(scenario)
    return job
