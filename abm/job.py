"""A job: everything that decides the runs of a stochastic engine, checked before any is made."""

from __future__ import annotations

import numbers
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ..model import EpipathError, Result, Scenario
from ..model.arrays import Array, Ints
from ..model.errors import unknown, warn
from ..model.history import History
from ..model.system import Grouping

if TYPE_CHECKING:
    from .agents import EpidemicModel, Person

ENGINES = ("agents", "exact", "leap")
EPSILON = 0.03
_AGENT_BYTES = 500
_EVENT_BYTES = 60


class Engine(Protocol):
    side_by_side: bool  # whether a large batch is faster than several small ones

    def run(self, runs: range, stop: Ints) -> Result:
        """Make the given runs. It may give up once `stop[0]` is set."""


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    engine: str
    seed: int
    by: Grouping = "place"
    history: bool = False
    epsilon: float = EPSILON
    agent_class: type[Person] | None = None
    model_class: type[EpidemicModel] | None = None

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise EpipathError(unknown("engine", self.engine, [*ENGINES, "ode"]))
        if self.engine != "agents":
            self.scenario.require_homogeneous(self.engine)
            if self.agent_class or self.model_class:
                raise EpipathError(
                    f"the {self.engine} engine has no agents to subclass. Use agents."
                )
        if self.history and self.engine == "leap":
            raise EpipathError("the leap engine cannot record a history. Use exact or agents.")
        self.scenario.system.cells(self.by)

    def prepare(self) -> Engine:
        if self.engine == "agents":
            from .agents.engine import AgentEngine

            return AgentEngine(self)
        from .compiled.engine import CountEngine

        return CountEngine(self)

    def result(
        self,
        runs: range,
        places: tuple[str, ...],
        counts: Array,
        infections: Array,
        history: History | None,
    ) -> Result:
        labels = self.scenario, self.engine, self.scenario.times, places
        return Result(*labels, counts, infections, self.seed, runs.start, history)

    def check_history_size(self, events: int) -> None:
        if events * _EVENT_BYTES > available_memory():
            raise EpipathError(
                f"a history of about {events:,} events does not fit in memory. Lower --scale or "
                "--until."
            )


def models_that_fit(scenario: Scenario) -> int:
    """How many agent models of this scenario memory can hold at once; at least 1, or an error."""
    needed, free = max(scenario.population, 1) * _AGENT_BYTES, available_memory()
    if needed > free:
        raise EpipathError(
            f"{scenario.population:,} agents need about {needed / 1e9:,.1f} GB, and "
            f"{free / 1e9:.1f} GB is free. Use the exact engine, which runs the same chain on "
            "counts, or lower --scale."
        )
    return free // needed


def available_memory() -> int:
    import psutil

    free = int(psutil.virtual_memory().available)
    try:  # a container's limit, which psutil does not see
        return min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return free


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise EpipathError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def choose_seed(seed: int | None) -> int:
    return secrets.randbelow(2**32) if seed is None else whole_number("the seed", seed, 0)


def report_rounding(scenario: Scenario) -> None:
    """Say where whole individuals shift a starting value by more than 1%."""
    system = scenario.system
    wanted, counts = system.initial * system.scale, system.initial_counts
    shifted = np.flatnonzero(np.abs(counts - wanted) > 0.01 * wanted).tolist()
    if shifted:
        cells = [f"{system.bin_name(n)} from {wanted[n]:g} to {counts[n]}" for n in shifted[:4]]
        more = f" and {len(shifted) - 4} more" if shifted[4:] else ""
        warn(f"rounding to individuals shifts {', '.join(cells)}{more}. Raise `scale` to avoid it.")
