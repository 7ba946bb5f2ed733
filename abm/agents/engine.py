"""Run the Mesa model from start to end, and read the run table off its agents."""

from collections.abc import Callable
from typing import Any

import mesa
import numpy as np

from ...model import EpipathError, Result
from ...model.arrays import Ints
from ...model.events import Route
from ...model.history import History, run_history
from ...model.result import join_results
from ..job import Job
from .model import EpidemicModel
from .person import Person


class AgentEngine:
    side_by_side = False

    def __init__(self, job: Job) -> None:
        for chosen, base in ((job.agent_class, Person), (job.model_class, EpidemicModel)):
            if chosen is not None and not (isinstance(chosen, type) and issubclass(chosen, base)):
                raise EpipathError(f"{chosen!r} must be a subclass of epipath.{base.__name__}.")
        self.job = job

    def run(self, runs: range, stop: Ints) -> Result:
        return join_results(map(self.one_run, runs), len(runs))

    def one_run(self, run: int, on_step: Callable[[], None] | None = None) -> Result:
        job, system = self.job, self.job.scenario.system
        model = build_model(job, run)
        try:
            states = [[len(group.people) for group in model.groups]]
            for _ in job.scenario.times[1:]:
                model.step()
                if on_step:
                    on_step()
                states.append([len(group.people) for group in model.groups])
        finally:
            release(model)
        counts = system.to_cells(np.array([states], dtype=np.int64), job.by)
        history = _history(model, run) if job.history else None
        places, _ = system.cells(job.by)
        return job.result(
            range(run, run + 1), places, counts, np.array([model.infections]), history
        )


def build_model(job: Job, run: int) -> EpidemicModel:
    """The model of run `run`. A subclass need only accept the keywords that the job uses."""
    words = np.random.SeedSequence(job.seed, spawn_key=(run,)).generate_state(4)
    options = {"agent_class": job.agent_class, "history": job.history}
    given: dict[str, Any] = {name: value for name, value in options.items() if value}
    rng = int.from_bytes(words.astype("<u4").tobytes(), "little")
    return (job.model_class or EpidemicModel)(job.scenario, rng=rng, **given)


def release(model: EpidemicModel) -> None:
    """Mesa 3.3 keeps every model alive in a class-level table of id counters."""
    getattr(mesa.Agent, "_ids", {}).pop(model, None)


def _history(model: EpidemicModel, run: int) -> History:
    codes: dict[Route, int] = {}
    events = model.events or []
    columns = (
        np.array([event[0] for event in events], dtype=float),
        np.array([codes.setdefault(event[1], len(codes)) for event in events], dtype=np.int32),
        np.array([event[2] for event in events], dtype=np.int32),
        np.array([event[3] for event in events], dtype=np.int32),
    )
    return run_history(model.setting, run, tuple(codes), columns)
