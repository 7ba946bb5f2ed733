"""Runs that are long, or could never end: the estimate, the limits and the progress."""

import time
import warnings
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
import pytest

import epipath
from epipath import EpipathError
from epipath.abm import Job, check_duration
from epipath.abm.workload import solve_workload
from epipath.cli.terminal import Bar
from epipath.model.basics import EpipathWarning
from support import CASES, case, on_engines, pool, sir


@on_engines("agents", "exact", "leap")
def test_an_explosion_stops_at_the_limit_and_leaves_no_file(engine, cli, tmp_path):
    """1,000 exp(t / 5) is 10^15 at time 138.2."""
    file = CASES / "engines/explosion.toml"
    status, _, errors = cli("run", file, "--engine", engine, "--seed", 1, "--out", "runs.csv")
    assert status == 2
    assert "passes the limit of 1e+15 individuals by time" in errors
    assert float(errors.split("by time ")[1].split(". ")[0]) == pytest.approx(138.2, abs=2)
    assert not any(tmp_path.iterdir())


@on_engines("agents", "exact", "leap")
@pytest.mark.parametrize(
    "scenario",
    [
        pool({"birth": "-> X : X * X"}, 1),
        pool({"birth": "-> X : 1e20"}),
        pool({"birth": "-> X : 0.001 + X"}, until=1e5, every=1e5),
        pool({}, changes=[{"at": 10, "move": "-> X : 1e30"}]),
        pool(
            {
                "birth": "-> X : X",
                "switch": "-> Y : 9 - 9 * min(1, max(0, 1e9 * (Y - 3)))",
                "death": "Y -> : Y",
            },
            1000,
            compartments=["X", "Y"],
            until=50,
        ),
    ],
    ids=["in finite time", "in one step", "from nobody", "by a move", "beside a switch"],
)
def test_other_explosions_stop_too(engine, scenario):
    with pytest.raises(EpipathError, match=r"the limit of 1e\+15 individuals|without bound"):
        epipath.simulate(scenario, engine, seed=1)


def test_more_infections_than_can_be_counted_are_refused():
    flows = {"infection": "S -> I : S", "recovery": "I -> S : I"}
    with pytest.raises(EpipathError, match="too many to count"):
        epipath.simulate(sir(flows=flows, scale=9e11, until=3e4, every=3e4), "leap", seed=1)


def test_agents_stop_where_memory_ends(monkeypatch):
    monkeypatch.setattr("epipath.abm.memory.available_memory", lambda: 1_000_000)
    scenario = case("engines/explosion").replace(until=10)
    with pytest.raises(EpipathError, match="the ODE's population passes 2,000 individuals"):
        epipath.simulate(scenario)
    with pytest.raises(EpipathError, match="^the population passes 2,000 individuals by time 3"):
        epipath.EpidemicModel(scenario, rng=1).run_model()


@on_engines("rejection")
def test_the_workload_is_the_number_of_events(engine):
    births = pool({"birth": "-> X : X"}, 100, until=5, changes=[{"at": 2, "move": "X -> : X / 2"}])
    expected = 100 * (np.exp(2) - 1) + 50 * np.exp(2) * (np.exp(3) - 1)
    assert solve_workload(births.system, 5).events == pytest.approx(expected, rel=0.01)
    switch = case("engines/steep-switch")  # on which a solver crawls
    events = Job(switch, engine, 1).prepare().count_events(0)
    assert solve_workload(switch.system, switch.until).events == pytest.approx(events, rel=0.1)


@pytest.mark.parametrize(
    ("engine", "scale", "runs", "options", "words"),
    [
        ("agents", 10, 1000, {}, r"about 1\d minutes on 1 core.* 1.9e\+05 events.*--engine exact"),
        ("exact", 1e8, 1, {}, r"about \d+ hours.*--engine leap is approximate"),
        ("exact", 1e8, 1, {"history": True}, "take a lower --scale"),
        ("leap", 1e8, 10**7, {}, "take fewer --runs"),
    ],
)
def test_a_long_run_is_announced_with_a_faster_choice(engine, scale, runs, options, words):
    scenario = epipath.load("sir").replace(scale=scale)
    with pytest.warns(EpipathWarning, match=words):
        epipath.stream(scenario, engine, runs, 1, 1, **options)


def test_leap_is_announced_where_a_crowd_must_pass_an_empty_cell_one_by_one():
    with pytest.warns(EpipathWarning, match="1 run on leap may take about .* (hours|days)"):
        epipath.stream(case("engines/doses").replace(scale=1e9), "leap")


@pytest.mark.parametrize("name", epipath.builtin_names())
def test_a_short_run_is_not(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert check_duration(Job(epipath.load(name), "leap", 1), 1) < 60


def test_an_absurd_number_of_runs_is_refused(cli):
    status, _, errors = cli("run", "sir", "--runs", 10**12)
    assert (status, "the limit of 1,000,000,000" in errors) == (2, True)
    for start in (epipath.simulate, epipath.stream):
        with pytest.raises(EpipathError, match="the limit of 1,000,000,000"):
            start("sir", "exact", 10**30)


class Watcher:
    def __init__(self):
        self.whole, self.parts = [], []
        self.under_way = self.parts.append

    def __call__(self, runs):
        self.whole.append(runs)


class Looks:
    """Stands in for a run's entry in `reached`, and keeps all that is written to it."""

    def __init__(self):
        self.times = []

    def __setitem__(self, _, reached):
        self.times.append(reached)


def test_agents_report_within_one_output_interval_and_stay_the_same():
    engine, looks = Job(sir(every=10), "agents", 1).prepare(), Looks()
    assert (engine.one_run(0, reached=looks).counts == engine.one_run(0).counts).all()
    assert looks.times == pytest.approx(np.linspace(0, 10, 501))


@pytest.mark.parametrize(
    ("engine", "runs"),
    [("exact", 1), ("exact", 20), ("rejection", 1), ("leap", 1)],
    indirect=["engine"],
)
def test_kernels_report_within_one_output_interval(engine, runs):
    """The run is endless, and is given up once it has been seen to move three times."""
    flows = {"in": "-> X : 1e6", "out": "X -> : X"}
    job = Job(pool(flows, until=1e12, every=1e12), engine, 1)
    stop, reached, seen = np.zeros(1, np.int64), np.zeros(runs), {0.0}
    with ThreadPoolExecutor(1) as threads:
        running = threads.submit(job.prepare().run, range(runs), stop, reached)
        for _ in range(30_000):
            if len(seen) > 3 or wait([running], timeout=0.01).done:
                break
            seen.add(reached[:4].min())  # the others may be waiting for a lane
        stop[0] = 1
    assert len(seen) > 3


@pytest.mark.parametrize("workers", [1, 2])
def test_progress_is_told_whole_runs_and_under_way_their_parts(workers):
    class Slow(epipath.EpidemicModel):
        def on_output(self):
            time.sleep(0.06)

    told = Watcher()
    epipath.simulate(sir(), "agents", 2, 1, workers, model_class=Slow, progress=told)
    assert told.whole == [1, 1]
    assert any(0 < part < workers and part % 1 for part in told.parts)
    assert max(told.parts) <= workers


def test_a_bar_adds_the_runs_under_way_to_those_done():
    from rich.progress import Progress

    bars = Progress(disable=True)
    bar = Bar(bars, "exact", 4)
    bar(2)
    bar.under_way(0.5)
    assert bars.tasks[0].percentage == 62.5
