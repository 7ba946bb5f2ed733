"""How often the verdict is `disagrees`: for correct runs, and for three kinds of wrong ones.

Every ensemble has its own seed and its own reference runs. It writes docs/images/calibration.png.
"""

import sys
import warnings
from pathlib import Path

import pandas as pd
from scipy.stats import binomtest

import epipath
from epipath.deterministic import drift
from epipath.report.figures import style
from epipath.validation import convergence
from epipath.validation.verdict import expected_events
from epipath.validation.verdict.sampling_tests import check_runs

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support import daily_step_sir

EVENTS = (300, 3_000, 20_000)  # in a run: each built-in is scaled to these three sizes
EACH, WRONG = 16, 100


def correct_ensembles():
    """A quarter of the ensembles are 20 runs of agents, and the rest 100 runs of exact."""
    seed = 0
    for name in epipath.builtin_names():
        full = epipath.load(name)
        for events in EVENTS:
            scenario = full.replace(scale=full.scale * events / expected_events(full))
            while not drift(scenario.system, scenario.system.initial_counts / scenario.scale).any():
                scenario = scenario.replace(scale=2 * scenario.scale)  # rounding left nothing to do
            for repeat in range(EACH):
                seed += 2
                engine, count = ("agents", 20) if repeat % 4 == 0 else ("exact", 100)
                runs = epipath.simulate(scenario, engine, count, seed, workers=1)
                # The verdict is `disagrees` just when one of these checks fails.
                checks = check_runs(runs, epipath.simulate(scenario, "exact", 400, seed + 1), seed)
                alarm = not all(check.passed for check in checks)
                yield name, scenario.population, engine, alarm


def wrong_ensembles():
    sir, country = epipath.load("sir"), epipath.load()
    faults = {
        "transmission 5% too high": (
            sir,
            lambda seed: epipath.simulate(sir.with_parameters(beta=0.315), "exact", 100, seed),
        ),
        "daily steps": (sir, lambda seed: daily_step_sir(100, seed)),
        "the road lost": (
            country,
            lambda seed: epipath.simulate(country.with_closed("road"), "exact", 100, seed),
        ),
        "transmission 1% too high": (
            sir,
            lambda seed: epipath.simulate(sir.with_parameters(beta=0.303), "exact", 100, seed),
        ),
        "transmission 0.5% too high": (
            sir,
            lambda seed: epipath.simulate(sir.with_parameters(beta=0.3015), "exact", 100, seed),
        ),
    }
    for fault, (scenario, simulate) in faults.items():
        fewer = {"reference_runs": 100} if scenario.paths else {}
        verdicts = [
            epipath.compare(scenario, table=simulate(seed), seed=seed, **fewer).verdict
            for seed in range(WRONG)
        ]
        yield fault, verdicts.count("disagrees"), WRONG


def full_size():
    """Every built-in as it ships, on exact; and on agents, at 100,000 events a run or fewer."""
    for name in epipath.builtin_names():
        scenario = epipath.load(name)
        smaller = scenario.replace(scale=scenario.scale * min(1, 1e5 / expected_events(scenario)))
        exact, agents = (
            epipath.compare(scenario, engine="exact", seed=1),
            epipath.compare(smaller, runs=10, seed=1),
        )
        print(
            f"{name}: exact {exact.verdict}; {smaller.population:,} agents {agents.verdict}",
            flush=True,
        )


@style.styled
def draw(rates):
    figure, [ax] = style.panels(1, height=1.6)
    bars = ax.barh(
        [name for name, *_ in rates],
        [100 * hits / size for _, hits, size in rates],
        color=style.VERMILION,
    )
    ax.bar_label(bars, [f"{hits} of {size}" for _, hits, size in rates], padding=3)
    ax.set(xlabel="% judged `disagrees`", xlim=(0, 130), xticks=range(0, 101, 25))
    ax.invert_yaxis()
    return figure


def main():
    warnings.simplefilter("ignore", epipath.EpipathWarning)  # rounding, at the smallest sizes
    correct = pd.DataFrame(correct_ensembles(), columns=["model", "people", "engine", "alarm"])
    print(
        correct.groupby("engine")["alarm"].agg(["sum", "size"]),
        correct["people"].agg(["min", "max"]),
        flush=True,
    )
    rates = [("correct runs", int(correct["alarm"].sum()), len(correct)), *wrong_ensembles()]
    for name, hits, size in rates:
        low, high = binomtest(hits, size).proportion_ci()
        print(f"| {name} | {hits} of {size} | {low:.1%} to {high:.1%} |", flush=True)
    style.save_figure(
        draw(rates), Path(__file__).parents[1] / "docs" / "images" / "calibration.png"
    )
    full_size()
    study = convergence("two-regions-two-paths", seed=1)
    print(
        f"The flagship's slope is {study.slope:.3f}; within 5% from {study.population_for():,.0f}."
    )


if __name__ == "__main__":
    main()
