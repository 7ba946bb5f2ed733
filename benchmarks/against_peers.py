"""Time epipath beside its peers on one core, with each simulator's bias. Run it by `make bench`.

Words on the command line keep to the work whose titles hold one of them, as in "ring" "large SIR".
"""

import os
import sys

os.environ["NUMBA_NUM_THREADS"] = "1"  # before numba loads: laser-generic would use every core

from functools import partial

import numpy as np
import peers
from workloads import FLAGSHIP, LARGE, SMALL, describe_machine, ring, side_by_side, use_one_core

import epipath
from epipath.report.words import number


def ours(scenario, engine, runs, **options):
    def work():
        result = epipath.simulate(scenario, engine, runs, seed=1, workers=1, **options)
        if result.history:
            result.history.to_frame()
        return result

    work()  # compile
    return work


def outcome(result, people):
    """The mean attack fraction and peak, as shares of the population."""
    if people is None:
        return "", ""
    infected, recovered = (
        (result.series("I"), result.series("R"))
        if isinstance(result, epipath.Result)
        else np.array(result)
    )
    return (
        f"{np.mean(infected[:, -1] + recovered[:, -1]) / people:.4f}",
        f"{infected.max(axis=1).mean() / people:.4f}",
    )


def contest(title, people, *entries, repeats=5):
    """Each entry is (name, runs, what prepares the work for so many runs); epipath comes first."""
    if sys.argv[1:] and not any(word.lower() in title.lower() for word in sys.argv[1:]):
        return
    timings = side_by_side(*(prepare(runs) for _, runs, prepare in entries), repeats=repeats)
    for (name, runs, _), (seconds, result) in zip(entries, timings, strict=True):
        ratio = (seconds / runs) / (timings[0][0] / entries[0][1])
        cells = [
            title,
            name,
            number(1e3 * seconds / runs, 3),
            f"{ratio:.1f}",
            *outcome(result, people),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        title = ""


def main():
    use_one_core()
    describe_machine("rebop", "gillespy2", "laser-generic")
    print(
        "| Work | Simulator | ms a run | Times epipath's | Attack | Peak "
        "|\n|---|---|--:|--:|--:|--:|"
    )
    small, large = SMALL.population, LARGE.population
    contest(
        "large SIR, 256 runs",
        large,
        ("epipath `exact`", 256, partial(ours, LARGE, "exact")),
        ("rebop", 64, partial(peers.rebop, large)),
        ("GillesPy2", 16, partial(peers.gillespy2, large)),
    )
    contest(
        "small SIR, 10,000 runs",
        small,
        ("epipath `exact`", 10_000, partial(ours, SMALL, "exact")),
        ("rebop", 2000, partial(peers.rebop, small)),
    )
    contest(
        "large SIR, one run",
        large,
        ("epipath `exact`", 1, partial(ours, LARGE, "exact")),
        ("rebop", 1, partial(peers.rebop, large)),
        repeats=41,
    )
    contest(
        "two regions, 256 runs",
        None,
        ("epipath `exact`", 256, partial(ours, FLAGSHIP, "exact")),
        ("rebop", 16, partial(peers.rebop, "two regions")),
        ("rebop, sparse", 16, partial(peers.rebop, "two regions", sparse=True)),
        ("GillesPy2", 16, partial(peers.gillespy2, "two regions")),
    )
    contest(
        "ring, one run",
        None,
        ("epipath `exact`", 1, partial(ours, ring(), "exact")),
        ("rebop, sparse", 1, partial(peers.rebop, "ring", sparse=True)),
        ("GillesPy2", 1, partial(peers.gillespy2, "ring")),
        repeats=3,
    )
    contest(
        "small SIR, agents",
        small,
        ("epipath `agents`", 1, partial(ours, SMALL, "agents")),
        ("plain Mesa, daily steps", 1, lambda _: peers.plain_mesa(small)),
        repeats=9,
    )
    contest(
        "large SIR, leaping",
        large,
        ("epipath `leap`", 256, partial(ours, LARGE, "leap")),
        ("GillesPy2", 256, partial(peers.gillespy2, large, leaping=True)),
        ("GillesPy2 as installed", 256, partial(peers.gillespy2, large, leaping=True, flags="")),
    )
    contest(
        "large SIR, people",
        large,
        ("epipath `exact`, full history", 1, partial(ours, LARGE, "exact", history=True)),
        ("laser-generic", 1, lambda _: peers.laser(large)),
    )


if __name__ == "__main__":
    main()
