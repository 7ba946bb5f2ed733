"""One way in to all four engines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..abm import EPSILON, Job, Progress, batches, choose_seed, ensemble, report_rounding
from ..model import DEFAULT_SCENARIO, EpipathError, Result, Scenario, ScenarioLike, load
from ..model.basics import whole_number
from ..model.chain import Grouping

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
    a scheduler's address.
    """
    options = {"history": history, "agent_class": agent_class, "model_class": model_class}
    plan = _plan(
        load(scenario), engine, runs, seed, by, epsilon=epsilon, rk4_step=rk4_step, **options
    )
    return plan if isinstance(plan, Result) else ensemble(plan, runs, workers, client, progress)


def stream(
    scenario: ScenarioLike = DEFAULT_SCENARIO,
    engine: str = "agents",
    runs: int = 1,
    seed: int | None = None,
    workers: int | None = None,
    *,
    by: Grouping = "place",
    client: Any = None,
    **options: Any,
) -> Iterator[Result]:
    """The runs of `simulate`, a batch at a time, so that memory stays bounded however many."""
    plan = _plan(load(scenario), engine, runs, seed, by, **options)
    return iter([plan]) if isinstance(plan, Result) else batches(plan, runs, workers, client)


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
    whole_number("runs", runs, 1)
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
