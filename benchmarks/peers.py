"""The workloads on other simulators. Each function prepares one, and returns the work to time.

For the SIR workloads, the work returns the infected and the recovered, by run and day.
"""

import contextlib
import io
import os
import shutil
import sys
import tempfile
from pathlib import Path
from unittest import mock

import mesa
import numpy as np

BETA, GAMMA, DAYS = 0.3, 0.1, 200


def _sir(people):
    start = {"S": people - people // 1000, "I": people // 1000, "R": 0}
    return start, [(BETA / people, ["S", "I"], ["I", "I"]), (GAMMA, ["I"], ["R"])], DAYS


def _ring(regions=100):
    """As mass action, with N fixed at 10,000."""
    start = {f"{name}{n}": 10_000 * (name == "S") for n in range(regions) for name in "SEIR"} | {
        "S0": 9990,
        "I0": 10,
    }
    reactions = []
    for n in range(regions):
        reactions += [
            (0.5 / 10_000, [f"S{n}", f"I{n}"], [f"E{n}", f"I{n}"]),
            (0.2, [f"E{n}"], [f"I{n}"]),
            (0.1, [f"I{n}"], [f"R{n}"]),
        ]
        reactions += [
            (0.005, [f"{name}{n}"], [f"{name}{(n + side) % regions}"])
            for name in "SEIR"
            for side in (1, -1)
        ]
    return start, reactions, 300


def rebop(people, runs):
    """Its Rust core, without the cost of its xarray output. `people` of None is the ring."""
    import rebop

    start, reactions, days = _sir(people) if people else _ring()
    model = rebop.Gillespie()
    for reaction in reactions:
        model.add_reaction(*reaction)
    core = model.gillespie
    core.set_init(start)

    def work():
        results = [
            core.run(days, days, params={}, seed=run, sparse=not people, var_names=None)[1]
            for run in range(runs)
        ]
        return people and [[result[name] for result in results] for name in "IR"]

    return work


@contextlib.contextmanager
def _compiler(flags):
    """Put a g++ that adds `flags` first on PATH, with this environment's scons behind it."""
    with tempfile.TemporaryDirectory() as folder:
        wrapper = Path(folder, "g++")
        wrapper.write_text(f'#!/bin/sh\nexec {shutil.which("g++")} {flags} "$@"\n')
        wrapper.chmod(0o755)
        path = os.pathsep.join([folder, str(Path(sys.executable).parent), os.environ["PATH"]])
        with mock.patch.dict(os.environ, PATH=path):
            yield


def gillespy2(people, runs, leaping=False, flags="-O2"):
    """Its C++ solvers, with -O2 forced unless `flags` is empty: it does not optimise by itself."""
    import gillespy2

    start, reactions, days = _sir(people) if people else _ring()
    model = gillespy2.Model()
    model.add_species(
        [gillespy2.Species(name, count, mode="discrete") for name, count in start.items()]
    )
    for n, (rate, before, after) in enumerate(reactions):
        model.add_parameter(gillespy2.Parameter(f"k{n}", rate))
        ends = [{name: side.count(name) for name in side} for side in (before, after)]
        model.add_reaction(gillespy2.Reaction(f"r{n}", *ends, rate=f"k{n}"))
    model.timespan(np.arange(days + 1.0))
    with _compiler(flags):
        solver = (gillespy2.TauLeapingCSolver if leaping else gillespy2.SSACSolver)(model=model)

    def work():
        results = solver.run(number_of_trajectories=runs, seed=1)
        return people and [[result[name] for result in results] for name in "IR"]

    return work


def laser(people):
    from laser.core import PropertySet, distributions
    from laser.core.utils import grid
    from laser.generic import SIR, Model

    period = distributions.exponential(scale=1 / GAMMA)

    def work():
        scenario = grid(1, 1, population_fn=lambda *_: people).assign(**_sir(people)[0])
        model = Model(scenario, PropertySet({"nticks": DAYS, "beta": BETA}))
        model.components = [
            SIR.Susceptible(model),
            SIR.Recovered(model),
            SIR.Infectious(model, period),
            SIR.Transmission(model, period),
        ]
        with contextlib.redirect_stderr(io.StringIO()):  # its progress bar
            model.run()
        return model.nodes.I.T, model.nodes.R.T

    return work


class DailyPerson(mesa.Agent):
    def __init__(self, model, state):
        super().__init__(model)
        self.state = state

    def step(self):
        if self.state == "S" and self.random.random() < self.model.risk:
            self.state = "I"
        elif self.state == "I" and self.random.random() < self.model.recovery:
            self.state = "R"


def plain_mesa(people):
    """The model that a first Mesa tutorial leads to: every agent steps once a day."""

    def work():
        model, days = mesa.Model(rng=1), []
        model.recovery = 1 - np.exp(-GAMMA)
        for state, count in _sir(people)[0].items():
            DailyPerson.create_agents(model, count, state)
        for _ in range(DAYS + 1):
            states = model.agents.get("state")
            days.append([states.count("I"), states.count("R")])
            model.risk = float(1 - np.exp(-BETA * days[-1][0] / people))
            model.agents.shuffle_do("step")
        return np.transpose(days)[:, None]

    return work
