"""Are these runs samples of the model? Permutation tests against reference runs of the model.

If they are, every relabelling of the pooled runs is as likely as the true one, whatever the
population's size and however times and cells are correlated. So the level of each test is exact,
and taking the largest deviation over all features allows for their number (Westfall and Young).
"""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.stats import rankdata

from ...model import Result
from ...model.basics import Array, Floats
from .check import Check
from .features import Features, Pairs, pair_features, pooled_series, single_features
from .possible import check_counts, check_transitions

LEVEL = 0.006
"""The chance that correct runs are called wrong. The four tests share it."""

_LEVELS = {"level": 0.002, "spread": 0.001, "outliers": 0.002, "together": 0.001}
_LABELLINGS = 3000


def check_runs(runs: Result, reference: Result, seed: int) -> list[Check]:
    """`runs` and `reference` have the same times and places."""
    return [check_counts(runs), check_transitions(runs), *permutation_tests(runs, reference, seed)]


def can_convict(runs: int, reference_runs: int) -> bool:
    """Whether there are so many ways to label the pooled runs that a test can reach its level."""
    mirrored = 2 if runs == reference_runs else 1  # swapping the two sides changes nothing then
    return mirrored / _ways(runs, reference_runs) <= max(_LEVELS.values())


def least_reference_runs(runs: int) -> int:
    return next(count for count in range(2, _LABELLINGS) if can_convict(runs, count))


def permutation_tests(runs: Result, reference: Result, seed: int) -> list[Check]:
    series = pooled_series(runs, reference)
    features, pairs = single_features(*series), pair_features(*series)
    flat = features.values.reshape(len(features.values), -1)
    ranks = _ranks(flat)
    spread = np.abs(ranks) - np.abs(ranks).mean(axis=0)
    centred = flat - flat.mean(axis=0)
    standardised = centred / np.maximum(centred.std(axis=0), 1.0)
    # Ranks keep the scale that they have without ties, so that rare events cannot drown the rest.
    scores = {
        "level": (ranks * 12**0.5, "lies too {}", ("low", "high")),
        "spread": (spread * 48**0.5, "lies too {} the model's middle", ("near", "far from")),
        "outliers": (standardised, "has a mean too {}", ("low", "high")),
    }
    labellings, checks = _other_labellings(runs.runs, reference.runs, seed), []
    for name, (score, fault, sides) in scores.items():
        check, observed = _test(name, score, labellings, runs.runs)
        if not check.passed:
            check = _located(check, observed, features, runs, fault, sides)
        checks.append(check)
    check, observed = _test("together", _ranks(pairs.values) * 12**0.5, labellings, runs.runs)
    return [*checks, check if check.passed else _paired(check, observed, pairs, runs)]


def _ranks(values: Floats) -> Floats:
    return np.asarray(rankdata(values, axis=0) / (len(values) + 1) - 0.5)


def _ways(runs: int, reference_runs: int) -> int:
    """The ways to label the pool. Past twenty on each side, the number is huge enough."""
    return math.comb(runs + reference_runs, min(runs, reference_runs, 20))


def _other_labellings(runs: int, reference_runs: int, seed: int) -> Array:
    """Rows that mark the runs on trial: every other choice if there are few, else random ones."""
    pool = np.arange(runs + reference_runs)
    if _ways(runs, reference_runs) <= _LABELLINGS:
        choices = np.array(list(combinations(pool, runs))[1:])
        marks = np.zeros((len(choices), len(pool)), dtype=np.float32)
        np.put_along_axis(marks, choices, 1, axis=1)
        return marks
    random = np.random.default_rng([3, seed])
    return random.permuted(np.tile(pool < runs, (_LABELLINGS - 1, 1)), axis=1).astype(np.float32)


def _test(name: str, scores: Floats, labellings: Array, size: int) -> tuple[Check, Array]:
    """The check, and how far the first `size` runs deviate in each score."""
    pooled = len(scores)
    scaled = (scores / np.sqrt(size * (pooled - size) / (pooled - 1))).astype(np.float32)
    observed, varying = scaled[:size].sum(axis=0), scaled[:, scaled.any(axis=0)]
    null = np.concatenate(
        [np.abs(part @ varying).max(axis=1, initial=0) for part in np.array_split(labellings, 6)]
    )
    statistic = float(np.abs(observed).max(initial=0))
    p_value = float((1 + (null >= statistic * (1 - 1e-4)).sum()) / (1 + len(null)))
    limit = float(np.quantile(null, 1 - _LEVELS[name], method="higher"))
    detail = f"the largest of {varying.shape[1]:,} deviations is within chance"
    return Check(name, p_value > _LEVELS[name], statistic, limit, detail, p_value), observed


def _paired(check: Check, observed: Array, pairs: Pairs, runs: Result) -> Check:
    """Say which two series do not move together as they should."""
    pair = int(np.abs(observed).argmax())
    quantity, (place, compartment), (other_place, other) = pairs.labels[pair]
    ours, theirs = np.split(pairs.values[:, pair], [runs.runs])
    detail = (
        f"The {quantity} of {compartment} in {place} and of {other} in {other_place} do not move "
        f"together as they should: their correlation is {ours.mean():.2f}, where the model gives "
        f"{theirs.mean():.2f}."
    )
    period = float(runs.times[0]), float(runs.times[-1])
    return replace(check, detail=detail, place=place, compartment=compartment, period=period)


def _located(
    check: Check,
    observed: Array,
    features: Features,
    runs: Result,
    fault: str,
    sides: tuple[str, str],
) -> Check:
    """Say where and when a failed test found its deviation."""
    observed, size = observed.reshape(len(features.labels), -1), runs.runs
    least = min(check.limit, check.statistic)
    # Counts make the plainest message, so they are preferred to derived features.
    beyond = np.abs(observed) >= least
    pool = np.abs(observed[:, : features.timed] if beyond[:, : features.timed].any() else observed)
    series = int((pool * (pool >= least)).sum(axis=1).argmax())
    feature = int(pool[series].argmax())
    alike = beyond[series] & (np.sign(observed[series]) == np.sign(observed[series, feature]))
    spans = features.spans[alike & (np.array(features.names) == features.names[feature])]
    period = float(runs.times[spans.min()]), float(runs.times[spans.max()])
    place, compartment = features.labels[series]
    ours, theirs = np.split(features.values[:, series, feature], [size])
    word = "mean distance" if check.name == "spread" else "mean"
    if check.name == "spread":
        ours, theirs = np.abs(ours - np.median(theirs)), np.abs(theirs - np.median(theirs))
    at = f" at time {runs.times[features.spans[feature, 1]]:g}" if feature < features.timed else ""
    detail = (
        f"The {features.names[feature]} of {compartment} in {place} "
        f"{fault.format(sides[int(observed[series, feature] > 0)])} from time {period[0]:g} to "
        f"{period[1]:g}: "
        f"its {word}{at} is {ours.mean():,.5g}, where the model gives {theirs.mean():,.5g}."
    )
    return replace(check, detail=detail, place=place, compartment=compartment, period=period)
