"""Time epipath beside its peers on one core, with each simulator's bias. Run it by `make bench`."""

import os

os.environ["NUMBA_NUM_THREADS"] = "1"  # before numba loads: laser-generic would use every core

import numpy as np
import peers
from workloads import LARGE, SMALL, describe_machine, ring, side_by_side, use_one_core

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
    """Each entry is (name, runs, work); epipath comes first."""
    timings = side_by_side(*(work for *_, work in entries), repeats=repeats)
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
        ("epipath `exact`", 256, ours(LARGE, "exact", 256)),
        ("rebop", 64, peers.rebop(large, 64)),
        ("GillesPy2", 16, peers.gillespy2(large, 16)),
    )
    contest(
        "small SIR, 10,000 runs",
        small,
        ("epipath `exact`", 10_000, ours(SMALL, "exact", 10_000)),
        ("rebop", 2000, peers.rebop(small, 2000)),
    )
    contest(
        "large SIR, one run",
        large,
        ("epipath `exact`", 1, ours(LARGE, "exact", 1)),
        ("rebop", 1, peers.rebop(large, 1)),
        repeats=41,
    )
    contest(
        "ring, one run",
        None,
        ("epipath `exact`", 1, ours(ring(), "exact", 1)),
        ("rebop, sparse", 1, peers.rebop(None, 1)),
        ("GillesPy2", 1, peers.gillespy2(None, 1)),
        repeats=3,
    )
    contest(
        "small SIR, agents",
        small,
        ("epipath `agents`", 1, ours(SMALL, "agents", 1)),
        ("plain Mesa, daily steps", 1, peers.plain_mesa(small)),
        repeats=9,
    )
    contest(
        "large SIR, leaping",
        large,
        ("epipath `leap`", 256, ours(LARGE, "leap", 256)),
        ("GillesPy2", 256, peers.gillespy2(large, 256, leaping=True)),
        ("GillesPy2 as installed", 256, peers.gillespy2(large, 256, leaping=True, flags="")),
    )
    laser = peers.laser(large)
    laser()  # compile
    contest(
        "large SIR, people",
        large,
        ("epipath `exact`, full history", 1, ours(LARGE, "exact", 1, history=True)),
        ("laser-generic", 1, laser),
    )


if __name__ == "__main__":
    main()
