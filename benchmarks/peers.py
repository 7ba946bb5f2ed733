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


def _two_regions():
    """The built-in two-regions-two-paths as mass action, with each place's N fixed where travel
    settles it. That spares the peers the sums and divisions of the true N."""
    sizes = {"west": 11_800, "east": 7850, "rail": 95, "road": 95}
    start, reactions = {"Swest": 11_950, "Iwest": 50, "Seast": 8000}, []

    def move(rate, source, target):
        reactions.append((rate, [source], [target] if target else []))

    def disease(place, beta, *mixing):
        for other in (place, *mixing):
            ill = f"I{other}"
            reactions.append((beta / sizes[place[:4]], [f"S{place}", ill], [f"E{place}", ill]))
        move(1 / 3, f"E{place}", f"I{place}")
        move(1 / 5, f"I{place}", f"R{place}")

    for home, away, beta, leaving in (("west", "east", 0.5, 0.004), ("east", "west", 0.3, 0.006)):
        disease(home, beta)
        reactions.append((0.0005 * sizes[home], [], [f"S{home}"]))
        for name in "SEIR":
            move(0.0005, name + home, None)
        for path, other, speed, on_board in (("rail", "road", 2, 0.4), ("road", "rail", 1, 0.1)):
            disease(path + home, on_board, path + away)
            for name in "SER":
                move(speed * leaving, name + home, name + path + home)
                move(speed / 2, name + path + home, name + away)
                move(speed / 100, name + path + home, name + other + home)
    names = {name for _, before, after in reactions for name in before + after}
    return dict.fromkeys(sorted(names), 0) | start, reactions, 200


def _network(model):
    """`model` is "ring", "two regions", or the number of people in an SIR model."""
    return {"ring": _ring, "two regions": _two_regions}.get(model, lambda: _sir(model))()


def _curves(model, results):
    return None if isinstance(model, str) else [[run[name] for run in results] for name in "IR"]


def rebop(name, runs, sparse=False):
    """Its Rust core, without the cost of its xarray output."""
    import rebop

    start, reactions, days = _network(name)
    model = rebop.Gillespie()
    for reaction in reactions:
        model.add_reaction(*reaction)
    core = model.gillespie
    core.set_init(start)

    def work():
        results = [
            core.run(days, days, params={}, seed=run, sparse=sparse, var_names=None)[1]
            for run in range(runs)
        ]
        return _curves(name, results)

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


def gillespy2(name, runs, leaping=False, flags="-O2"):
    """Its C++ solvers, with -O2 forced unless `flags` is empty: it does not optimise by itself."""
    import gillespy2

    start, reactions, days = _network(name)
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
        return _curves(name, results)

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

    work()  # compile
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
