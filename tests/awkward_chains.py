"""Random models with all that can defeat a leap, and a way to compare two ensembles of one."""

import numpy as np
from scipy import stats

from epipath import Scenario
from support import LEVEL

BIAS = 0.01
"""What leaping may cost at the default epsilon, as a share of a cell's largest mean."""


def awkward_model(seed, people=20_000):
    """Hosts, with any of a vector, a reservoir, a counter, a stiff stage, doses and births."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def maybe(chance=0.35):
        return random.random() < chance

    # The model is written in people, or in fractions with a scale.
    scale = pick(1, 1, people)
    size, person = people / scale, 1 / scale
    level = float(random.uniform(0.01, 0.08)) * size
    initial = {"S": size, "I": pick(0, 0, 3 * person, 0.01 * size), "R": 0}
    season = pick(
        "1", "1", "(1 + 0.8 * sin(t / 3))", "(1 + 3 * exp(-(t - 11)^2))", "2 * exp(-t / 9)"
    )
    response = pick(
        "1",
        "1",
        f"1 / (1 + I / {level})",
        f"exp(-I / {level})",
        f"(1 - 0.8 * min(1, max(0, 1e6 * (I - {level}))))",
        f"1 / (1 + exp(300 * (I / {level} - 1)))",
    )
    force = f"{pick(0.3, 0.6, 1.2)} * {season} * {response} * I / (S + I + R)"
    flows = {
        "recovery": "I -> R : "
        + pick(
            "0.2 * I",
            f"0.2 * min(I, {level})",
            f"min({0.2 * level}, 10 * I)",
            f"0.05 * I + {0.2 * level} * I / ({0.1 * level} + I)",
        )
    }
    if not initial["I"] or maybe():
        flows["spillover"] = f"S -> I : {pick(0.2 / people, 1e-4, 5e-3)} * S"
    if maybe():
        initial |= {"U": 2 * size, "V": 0}
        flows["bite"] = f"U -> V : 0.3 * U * I / {size}"
        flows["vector_turnover"] = "V -> U : 0.25 * V"
        force += f" + 0.2 * V / {size}"
    if maybe():
        initial["W"] = 0
        flows["shedding"] = f"-> W : {pick(0.3, 2)} * I"
        flows["decay"] = f"W -> : {pick(0.3, 4)} * W"
        force += f" + 0.1 * W / ({level} + W)"
    if maybe(0.5):
        initial["E"] = 0
        flows["onset"] = f"E -> I : {pick(0.3, 2, 30, 1000)} * E"
    flows["infection"] = f"S -> {'E' if 'E' in initial else 'I'} : S * ({force})"
    if maybe():
        initial["C"] = 0
        flows["reports"] = "-> C : 0.1 * I"
    if maybe():
        flows["doses"] = f"S -> R : {pick(0.01, 0.06) * size}"
    if maybe():
        flows["waning"] = "R -> S : 0.05 * R"
    if maybe():
        births = pick(0.02 * size, "0.02 * (S + I + R)", f"0.2 * S * max(0, 1 - S / {size})")
        flows["birth"] = f"-> S : {births}"
        flows["death"] = [f"{name} -> : 0.02 * {name}" for name in "SIR"]
        if maybe(0.3):  # the susceptibles have yet to be born
            initial["S"], initial["R"] = 0, size
    return Scenario(
        until=40,
        every=pick(0.5, 4, 10, 40),
        scale=scale,
        compartments=list(initial),
        infected=[name for name in "EIVW" if name in initial],
        flows=flows,
        initial=initial,
    )


def excess(ours, theirs, level=LEVEL):
    """The largest gap between two ensembles' means, or their mean distances from the median,
    beyond what chance allows at this level. It is a share of that cell's largest mean."""
    samples = [counts[:, 1:].astype(float) for counts in (ours, theirs)]
    sizes = np.maximum(np.concatenate(samples).mean(axis=0).max(axis=0), 1.0)
    deviations = stats.t.isf(level / 4 / samples[0][0].size, min(len(ours), len(theirs)) - 1)
    worst = 0.0
    for a, b in (samples, [np.abs(each - np.median(each, axis=0)) for each in samples]):
        error = np.sqrt(a.var(axis=0, ddof=1) / len(a) + b.var(axis=0, ddof=1) / len(b))
        gaps = np.abs(a.mean(axis=0) - b.mean(axis=0)) - deviations * error
        worst = max(worst, (gaps / sizes).max())
    return worst
