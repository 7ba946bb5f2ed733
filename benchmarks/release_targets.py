"""Time the travel models, first runs and large maps beside another installed copy of epipath.

    pip install --no-deps --target OTHER path/to/a/clone
    python benchmarks/release_targets.py OTHER [--only TEXT] [--repeats N]

The other copy's own dependencies must be installed too. The two take turns, in fresh processes.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
from workloads import describe_machine

ENSEMBLE = """
import time, epipath
scenario = epipath.load({name!r}).replace(scale={scale} * epipath.load({name!r}).scale)
epipath.simulate(scenario.replace(until=1), {engine!r}, min({runs}, 16), workers=1)
start = time.perf_counter()
epipath.simulate(scenario, {engine!r}, {runs}, seed=1, workers=1)
print(time.perf_counter() - start)
"""
SWEEP = """
import time, numpy, epipath
def swept(points):
    grid = {"beta": numpy.linspace(0.29, 0.31, points).tolist()}
    epipath.sweep("sir", grid=grid, runs=10, seed=1, workers=1, out=f"sweep{points}")
swept(3)
start = time.perf_counter()
swept(1000)
print(time.perf_counter() - start)
"""
MAP = """
until = 200
compartments = ["S", "E", "I", "R"]
infected = ["E", "I"]
parameters = { beta = 0.5, sigma = 0.2, gamma = 0.1 }
flows.infection = "S -> E : beta * S * I / N"
flows.onset = "E -> I : sigma * E"
flows.recovery = "I -> R : gamma * I"
regions.r0.initial = { I = 5 }

[geography]
regions = "regions%(size)d.csv"
travel = "travel%(size)d.csv"
"""


class Work(NamedTuple):
    """A script that prints its own seconds, or the arguments of a command that is timed whole."""

    name: str
    task: str
    cores: int = 1
    empty_cache: bool = False
    compared: bool = True


def ensemble(name, engine, runs, scale=1):
    return ENSEMBLE.format(name=name, engine=engine, runs=runs, scale=scale)


FLAGSHIP = "two-regions-two-paths"
WORKS = [
    Work(f"`exact`, 512 runs of `{FLAGSHIP}`", ensemble(FLAGSHIP, "exact", 512)),
    Work("`exact`, 256 runs of `multi-species`", ensemble("multi-species", "exact", 256)),
    Work("`exact`, 10,000 runs of `sir`", ensemble("sir", "exact", 10_000)),
    Work("a sweep of `sir`, 1,000 points of 10 runs", SWEEP, compared=False),
    Work(f"`agents`, 3 runs of `{FLAGSHIP}`", ensemble(FLAGSHIP, "agents", 3)),
    Work("first `exact` run", f"run {FLAGSHIP} --engine exact --seed 1 --out a.csv", 1, True),
    Work("first `leap` run", f"run {FLAGSHIP} --engine leap --seed 1 --out a.csv", 1, True),
    Work(
        "`compare`, 19 and 1,000 runs", "compare --runs 19 --reference-runs 1000 --seed 1", 2, True
    ),
    Work("`check`, 514 regions", "check map514.toml"),
    Work("`check`, 514 regions with `stay`", "check stay514.toml"),
    Work("`compare`, 50 regions of 200", "compare map50.toml --seed 1", 2, compared=False),
    Work("refusing 800 regions", "check map800.toml", compared=False),
]


def write_map(folder, size, people):
    """Fully connected: about 1% of a region set out each day."""
    names = [f"r{n}" for n in range(size)]
    rows = [f"{name},{people}" for name in names]
    (folder / f"regions{size}.csv").write_text("\n".join(["region,population", *rows]))
    travellers = np.random.default_rng(1).uniform(0.5, 1.5, (size, size)) * people / 100 / size
    np.fill_diagonal(travellers, 0)
    lines = [
        ",".join([name, *map("{:.4g}".format, row)])
        for name, row in zip(names, travellers, strict=True)
    ]
    (folder / f"travel{size}.csv").write_text("\n".join([",".join(["from", *names]), *lines]))
    (folder / f"map{size}.toml").write_text(MAP % {"size": size})
    (folder / f"stay{size}.toml").write_text(MAP % {"size": size} + "stay = 2\n")


def measure(work, folder, other):
    """Seconds, and the peak megabytes of the process with its children."""
    is_script, cores = "\n" in work.task, sorted(os.sched_getaffinity(0))[: work.cores]
    command = ["-c", work.task] if is_script else ["-m", "epipath", *work.task.split()]
    cache = tempfile.mkdtemp(dir=folder) if work.empty_cache else folder / f"cache{bool(other)}"
    environment = {"EPIPATH_CACHE": str(cache), **({"PYTHONPATH": str(other)} if other else {})}
    start, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, *command],
        cwd=tempfile.mkdtemp(dir=folder) if is_script else folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE if is_script else subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    ) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.03)
        seconds = time.perf_counter() - start
        if process.returncode != (2 if work.name.startswith("refusing") else 0):
            sys.exit(f"{work.name} ended with the status {process.returncode}.")
        return float(process.stdout.read()) if is_script else seconds, peak / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=lambda text: Path(text).resolve())
    parser.add_argument("--only", default="", help="rows whose name holds this")
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    describe_machine()
    print("| Work | Cores | Seconds | MB | The other's seconds | Its MB | Times as fast |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for size, people in ((50, 200), (514, 500_000), (800, 500_000)):
            write_map(folder, size, people)
        for work in (work for work in WORKS if given.only in work.name):
            copies = [None, given.other][: 1 + work.compared]
            rounds = [
                [measure(work, folder, copy) for copy in copies] for _ in range(given.repeats)
            ]
            medians = [
                [*map(statistics.median, zip(*own, strict=True))]
                for own in zip(*rounds, strict=True)
            ]
            cells = [f"{seconds:.2f} | {megabytes:,.0f}" for seconds, megabytes in medians]
            cells.append(f"{medians[1][0] / medians[0][0]:.1f}" if work.compared else " | | ")
            print(f"| {work.name} | {work.cores} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
