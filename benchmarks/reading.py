"""What reading costs: the peak memory of a run table, and the time of many changes. Linux only."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import epipath
from epipath.validation import read_runs

TABLES = {  # scenario, engine, runs, and the columns left out
    "sir, 5,000 runs": ("sir", "exact", 5000, []),
    "the same without `place`": ("sir", "exact", 5000, ["place"]),
    "two-regions-two-paths, 500 runs": ("two-regions-two-paths", "leap", 500, []),
}


def resident_bytes(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))


def print_growth(name, file):
    """In a fresh process: how far reading raises the resident memory at its peak."""
    scenario = epipath.load(name)
    before = resident_bytes("VmRSS")
    read_runs(scenario, file)
    print(resident_bytes("VmHWM") - before)


def run_tables(folder):
    file = folder / "runs.csv"
    for label, (name, engine, runs, left_out) in TABLES.items():
        table = epipath.simulate(name, engine, runs, seed=1).to_frame().drop(columns=left_out)
        table.to_csv(file, index=False, float_format="%g")
        growth = int(subprocess.check_output([sys.executable, __file__, name, file]))
        size = file.stat().st_size
        print(f"| Reading {label} ({size / 1e6:.0f} MB) | {growth / size:.1f} times its size |")


def changes():
    head = epipath.load("sir").to_toml()
    for count in (730, 1460, 2920, 5840):
        text = head + "".join(
            f"[[changes]]\nat = {n / 40}\nset = {{ beta = {0.2 + n % 7 / 50} }}\n"
            for n in range(count)
        )
        start = time.perf_counter()
        epipath.loads(text)
        print(f"| Loading {count:,} changes | {time.perf_counter() - start:.2f} s |")


if __name__ == "__main__":
    if sys.argv[1:]:
        print_growth(*sys.argv[1:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            run_tables(Path(scratch))
        changes()
