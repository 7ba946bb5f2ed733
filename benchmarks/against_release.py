"""Time `leap` side by side with another installed copy of epipath, on one core.

    pip install --no-deps --target OTHER path/to/a/clone
    python benchmarks/against_release.py OTHER [FOLDER]

OTHER is the folder that holds the other copy's `epipath`. FOLDER holds the US commuting files.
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
from workloads import LARGE, describe_machine, ring, side_by_side, use_one_core

# Each copy lives in a process of its own, and simulates once for each line that it is sent.
WORKER = """
import sys, epipath
scenario = epipath.load(sys.argv[1])
epipath.simulate(scenario.replace(until=1), "leap")  # compile
print(epipath.abm.__file__, flush=True)
for _ in sys.stdin:
    result = epipath.simulate(scenario, "leap", int(sys.argv[2]), seed=1, workers=1)
    print(result.infections.sum() / result.runs / scenario.population, flush=True)
"""


def start(stack, file, runs, other=None):
    chosen = {"PYTHONPATH": str(other)} if other else {}
    process = subprocess.Popen(
        [sys.executable, "-c", WORKER, str(file), str(runs)],
        env=os.environ | chosen,
        cwd=file.parent,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    found = Path(stack.enter_context(process).stdout.readline().strip())
    if other and not found.is_relative_to(other):
        sys.exit(f"{other} holds no copy of epipath that runs.")
    return process


def attack_rate(process):
    print(file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("other", type=lambda text: Path(text).resolve())
    parser.add_argument("folder", type=lambda text: Path(text).resolve(), nargs="?")
    parser.add_argument("--repeats", type=int, default=5)
    given = parser.parse_args()
    works = [("large SIR", LARGE.to_toml(), 2048), ("ring of 100", ring().to_toml(), 8)]
    if given.folder:
        works.append(("US commuting year", US.replace("FOLDER", given.folder.as_posix()), 1))
    describe_machine()
    use_one_core()
    print("| Work | ms a run | The other's | Ratio | Attack | The other's |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, text, runs in works:
        with ExitStack() as stack:
            file = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "work.toml"
            file.write_text(text)
            copies = [start(stack, file, runs, other) for other in (None, given.other)]
            (ours, attack), (theirs, their_attack) = side_by_side(
                *(partial(attack_rate, copy) for copy in copies), repeats=given.repeats
            )
        print(
            f"| {name} | {1e3 * ours / runs:,.3f} | {1e3 * theirs / runs:,.3f} | "
            f"{ours / theirs:.2f} | {attack:.4f} | {their_attack:.4f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
