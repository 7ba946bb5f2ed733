import os
import subprocess
import time

import numpy as np
import pandas as pd
import pytest

import epipath
from epipath import EpipathError
from epipath.abm import Job, run_batches
from epipath.experiments.sweeps.parts import at_point
from support import EPIPATH, pool, sir

TOWN = sir(until=80)
GRID = {"beta": [0.05, 0.3], "gamma": [0.1, 0.2]}


@pytest.mark.parametrize("name", ["agents", "exact", "leap", "ode"])
def test_a_grid_gives_a_tidy_table_of_the_same_runs_as_simulate(name):
    table = epipath.sweep(TOWN, GRID, engine=name, runs=10, seed=1, workers=1).table
    assert table[["beta", "gamma", "r0"]].to_numpy() == pytest.approx(
        np.array([[0.05, 0.1, 0.5], [0.05, 0.2, 0.25], [0.3, 0.1, 3], [0.3, 0.2, 1.5]])
    )
    assert table["outbreak_frequency"][[1, 2]].tolist() == [0, 1]
    for prefix, engine in (("", name), ("ode_", "ode")):
        expected = (
            epipath.simulate(TOWN, engine, 10, seed=1, workers=1)
            .summary()
            .drop(columns="run")
            .mean()
        )
        assert table.loc[2, prefix + expected.index].tolist() == pytest.approx(expected.tolist())


def test_a_latin_hypercube_has_one_point_in_each_slice():
    table = epipath.sweep(
        TOWN, hypercube={"beta": (0, 1), "scale": (1, 2)}, samples=8, engine="ode", seed=1
    ).table
    assert (
        sorted(np.floor(8 * table["beta"]))
        == sorted(np.floor(8 * (table["scale"] - 1)))
        == list(range(8))
    )


@pytest.mark.slow
def test_a_killed_sweep_resumes_to_the_same_result(tmp_path, cli):
    arguments = [
        "sweep",
        "sir",
        "--grid",
        "beta=0.2:0.4:12",
        "--runs",
        "300",
        "--until",
        "60",
        "--out",
        tmp_path / "s",
    ]
    process = subprocess.Popen([*EPIPATH, *arguments, "--workers", "1"])
    while len(list(tmp_path.glob("s/runs/point*"))) < 3 and process.poll() is None:
        time.sleep(0.005)
    process.kill()
    process.wait()
    damaged, *kept = sorted(tmp_path.glob("s/runs/point*"))
    assert 2 <= len(kept) < 23
    damaged.write_bytes(damaged.read_bytes()[:100])
    written = [file.stat().st_mtime_ns for file in kept]
    assert cli(*arguments)[0] == 0
    assert [file.stat().st_mtime_ns for file in kept] == written
    resumed = epipath.load_sweep(tmp_path / "s")
    grid = {"beta": [point for (point,) in resumed.plan.points]}
    pd.testing.assert_frame_equal(
        resumed.runs,
        epipath.sweep(resumed.plan.scenario, grid, runs=300, seed=resumed.plan.seed).runs,
    )


@pytest.mark.parametrize(
    ("other", "what"),
    [
        ({"seed": 2}, "seed"),
        ({"runs": 3}, "runs"),
        ({"grid": {"beta": [1]}}, "points"),
        ({"scenario": TOWN.replace(until=9)}, "scenario"),
    ],
)
def test_a_folder_that_holds_a_different_sweep_is_refused(tmp_path, other, what):
    first = {"scenario": TOWN, "grid": {"beta": [0.2]}, "runs": 2, "seed": 1, "out": tmp_path}
    epipath.sweep(**first)
    with pytest.raises(EpipathError, match=f"different sweep: it differs in {what}"):
        epipath.sweep(**first | other)


def test_a_folder_with_other_files_is_refused(tmp_path):
    (tmp_path / "summary.csv").write_text("mine")
    with pytest.raises(EpipathError, match="holds other files"):
        epipath.sweep(TOWN, GRID, out=tmp_path)


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_though_a_worker_is_killed_midway():
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victims, done = list(client.run(os.getpid).values()), []

        def report(runs):
            done.append(runs)
            if len(done) == 3:
                os.kill(victims[0], 9)

        grid = {"beta": np.linspace(0.2, 0.4, 20)}
        remote = epipath.sweep(
            TOWN, grid, runs=50, seed=1, client=client, progress=lambda *_: report
        )
        assert victims[0] not in client.run(os.getpid).values()
        by_address = epipath.simulate(TOWN, "exact", 40, seed=1, client=cluster.scheduler_address)
    pd.testing.assert_frame_equal(remote.runs, epipath.sweep(TOWN, grid, runs=50, seed=1).runs)
    assert (by_address.counts == epipath.simulate(TOWN, "exact", 40, seed=1).counts).all()


AGES = sir(
    until=40,
    parameters={"beta": 0.4, "gamma": 0.1, "day": 5, "level": 30},
    groups={"names": ["young", "old"], "shares": [0.5, 0.5]},
    counters={"C": "infection"},
    changes=[
        {"at": "day", "move": "S -> R : 0.3 * S"},
        {"at": "2 * day", "set": {"gamma": 0.2}},
        {"when": "C >= level", "move": "I -> R : I / 3"},
    ],
)


@pytest.mark.parametrize(
    ("scenario", "grid"),
    [
        (AGES, {"old.beta": [0.2, 0.6], "day": [3, 7.5, 50], "level": [20, 60]}),
        (
            sir(until=30, parameters=AGES.parameters, changes=AGES.to_dict()["changes"][1:2]),
            {"day": [0, 4], "scale": [1, 2]},
        ),
    ],
)
def test_points_that_share_the_lanes_have_the_runs_that_they_have_alone(scenario, grid):
    found = epipath.sweep(scenario, grid, runs=5, seed=1, workers=1)
    for point, values in enumerate(found.plan.points):
        alone = at_point(scenario, dict(zip(grid, values, strict=True)))
        expected = epipath.simulate(alone, "exact", 5, seed=1, workers=1).summary()
        table = found.runs[found.runs["point"] == point].reset_index()
        pd.testing.assert_frame_equal(table[expected.columns], expected)
    assert found.table["total_infections"].nunique() > len(found.table) / 2


def test_an_invalid_rate_is_reported_with_the_values_of_its_own_point():
    scenario = pool({"birth": "-> X : 10 / (top - X)"}, parameters={"top": 3})
    jobs = [Job(scenario.with_parameters(top=top), "exact", 1) for top in (900, 4, 800)]
    with pytest.raises(EpipathError, match="has the rate inf .* X = 4"):
        run_batches([(job, range(5)) for job in jobs], np.zeros(1, np.int64))
