"""Time the engines side by side with another installed copy of epipath, on one core.

    pip install --no-deps --target OTHER path/to/a/clone
    python benchmarks/against_release.py OTHER [FOLDER] [--only WORD]

OTHER is the folder that holds the other copy's `epipath`, whose own requirements must be installed.
FOLDER holds the US commuting files.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from own_costs import US
from workloads import LARGE, SMALL, describe_machine, ring, side_by_side, use_one_core

import epipath

# Each copy lives in a process of its own, and simulates once for each line that it is sent.
WORKER = """
import sys, epipath
file, engine, runs, history = sys.argv[1:]
scenario = epipath.load(file)
options = {"runs": int(runs), "seed": 1, "workers": 1, "history": history == "True"}
epipath.simulate(scenario.replace(until=1), engine, **options)  # compile
print(flush=True)
for _ in sys.stdin:
    result = epipath.simulate(scenario, engine, **options)
    print(result.infections.sum() / result.runs / scenario.population, flush=True)
"""


def environment(other, **more):
    return os.environ | ({"PYTHONPATH": str(other)} if other else {}) | more


def check_copy(other):
    code = "import epipath.abm; print(epipath.abm.__file__)"
    with tempfile.TemporaryDirectory() as folder:
        found = subprocess.check_output(
            [sys.executable, "-c", code], env=environment(other), cwd=folder, text=True
        )
    if not Path(found.strip()).is_relative_to(other):
        sys.exit(f"{other} holds no copy of epipath.")


def ensemble(stack, file, other, engine, runs, history=False):
    """A function that makes the runs in a warm process, and gives their attack rate."""
    process = subprocess.Popen(
        [sys.executable, "-c", WORKER, str(file), engine, str(runs), str(history)],
        env=environment(other),
        cwd=file.parent,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    stack.enter_context(process).stdout.readline()

    def attack_rate():
        print(file=process.stdin, flush=True)
        return f"{float(process.stdout.readline()):.4f}"

    return attack_rate


def first_run(_, file, other, engine):
    """A function that runs the whole command with an empty cache."""

    def run():
        with tempfile.TemporaryDirectory() as cache:
            subprocess.run(
                [sys.executable, "-m", "epipath", "run", file, "--engine", engine, "--out=a.csv"],
                env=environment(other, EPIPATH_CACHE=cache),
                cwd=cache,
                check=True,
                capture_output=True,
            )
        return ""

    return run


def works(folder):
    """Each one's name, scenario file, way of running, and options."""
    flagship, species = epipath.load().to_toml(), epipath.load("multi-species").to_toml()
    large, hundred = LARGE.to_toml(), ring().to_toml()
    yield "first `leap` run, small SIR", SMALL.to_toml(), first_run, ("leap",)
    yield "first `exact` run, flagship", flagship, first_run, ("exact",)
    yield "first `exact` run, ring", hundred, first_run, ("exact",)
    yield "2,048 `leap` runs, large SIR", large, ensemble, ("leap", 2048)
    yield "4 `leap` runs, ring", hundred, ensemble, ("leap", 4)
    yield "an `exact` run, ring", hundred, ensemble, ("exact", 1)
    yield "an `exact` history, large SIR", large, ensemble, ("exact", 1, True)
    yield "256 `exact` runs, flagship", flagship, ensemble, ("exact", 256)
    yield "256 `exact` runs, multi-species", species, ensemble, ("exact", 256)
    yield "an `agents` run, flagship", flagship, ensemble, ("agents", 1)
    if folder:
        nation = US.replace("FOLDER", folder.as_posix())
        yield "a `leap` year, US commuting", nation, ensemble, ("leap", 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=lambda text: Path(text).resolve())
    parser.add_argument("folder", type=lambda text: Path(text).resolve(), nargs="?")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", nargs="+", default=[""], help="works with any of these words")
    given = parser.parse_args()
    check_copy(given.other)
    describe_machine()
    use_one_core()
    print("| Work | Seconds | The other's | Times as fast | Attack | The other's |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, text, way, options in works(given.folder):
        if not any(word in name for word in given.only):
            continue
        with ExitStack() as stack:
            file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "work.toml"
            file.write_text(text)
            start = partial(way, stack, file)
            (ours, attack), (theirs, their_attack) = side_by_side(
                start(None, *options), start(given.other, *options), repeats=given.repeats
            )
        print(
            f"| {name} | {ours:.3f} | {theirs:.3f} | {theirs / ours:.2f} | {attack} | "
            f"{their_attack} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
