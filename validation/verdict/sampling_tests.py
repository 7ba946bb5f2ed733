"""Are these runs samples of the model? Permutation tests against reference runs of the model.

If they are, every relabelling of the pooled runs is as likely as the true one, whatever the
population's size and however times and cells are correlated. So the level of each test is exact,
and taking the largest deviation over all features allows for their number (Westfall and Young).
"""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import rankdata

from ...model import Result
from ...model.basics import Array, Floats, Ints

LEVEL = 0.006
"""The chance that correct runs are called wrong, shared equally among the three tests."""

_PERMUTATIONS = 2999
_TIMES = 32
_MOST_SERIES = 120
_ALL_PLACES = "all places"


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    statistic: float
    limit: float
    detail: str
    p_value: float | None = None
    place: str | None = None
    compartment: str | None = None
    period: tuple[float, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


class _Features(NamedTuple):
    """Runs by series by feature. A series is one compartment in one place, or in all."""

    values: Floats
    labels: list[tuple[str, str]]
    names: list[str]
    spans: Ints  # the first and last output of each feature
    timed: int  # how many features, at the front, are counts at single times


def check_runs(runs: Result, reference: Result, seed: int) -> list[Check]:
    """`runs` and `reference` have the same times and places."""
    features = _features(runs, reference)
    flat = features.values.reshape(len(features.values), -1)
    ranks = rankdata(flat, axis=0) / (len(flat) + 1) - 0.5
    spread = np.abs(ranks) - np.abs(ranks).mean(axis=0)
    centred = flat - flat.mean(axis=0)
    # Ranks keep the scale that they have without ties, so that rare events cannot drown the rest.
    scores = {
        "level": (ranks * 12**0.5, "lies too {}", ("low", "high")),
        "spread": (spread * 48**0.5, "lies too {} the model's middle", ("near", "far from")),
        "outliers": (
            centred / np.maximum(centred.std(axis=0), 1.0),
            "has a mean too {}",
            ("low", "high"),
        ),
    }
    random = np.random.default_rng([3, seed])
    chosen = np.arange(len(flat)) < runs.runs
    labels = random.permuted(np.tile(chosen, (_PERMUTATIONS, 1)), axis=1).astype(np.float32)
    tests = [_test(name, *score, labels, features, runs) for name, score in scores.items()]
    return [_possible(runs, reference), *tests]


def _features(runs: Result, reference: Result) -> _Features:
    pooled = np.concatenate([runs.counts, reference.counts])
    places = list(runs.places)
    if places[1:]:
        pooled = np.concatenate([pooled, pooled.sum(axis=2, keepdims=True)], axis=2)
        places.append(_ALL_PLACES)
    series = pooled.reshape(*pooled.shape[:2], -1).transpose(0, 2, 1)
    labels = [(place, compartment) for place in places for compartment in runs.compartments]

    # Even steps, and more where much happens. The pooled runs choose them, which favours neither.
    mean = series.mean(axis=0)
    motion = (np.abs(np.diff(mean)) / np.maximum(np.ptp(mean, axis=1, keepdims=True), 1)).sum(
        axis=0
    )
    progress = np.r_[0, np.cumsum(motion / max(motion.sum(), 1e-300) + 0.5 / len(motion))]
    count = max(3, _TIMES * _MOST_SERIES // max(len(labels), _MOST_SERIES))
    picks = np.unique(
        np.abs(progress[:, None] - np.linspace(0, progress[-1], count)).argmin(axis=0)
    )
    last = series.shape[2] - 1
    whole = {
        "peak": series.max(axis=2),
        "time of the peak": series.argmax(axis=2),
        "average": series.mean(axis=2),
        "jitter from one output to the next": np.abs(np.diff(series, n=min(3, last))).sum(axis=2),
    }
    values = [
        series[:, :, picks],
        np.diff(series[:, :, picks]),
        np.stack(list(whole.values()), axis=2),
    ]
    names = ["count"] * len(picks) + ["change"] * (len(picks) - 1) + list(whole)
    spans = np.r_[np.c_[picks, picks], np.c_[picks[:-1], picks[1:]], [(0, last)] * len(whole)]
    return _Features(np.concatenate(values, axis=2, dtype=float), labels, names, spans, len(picks))


def _test(
    name: str,
    scores: Floats,
    fault: str,
    sides: tuple[str, str],
    labels: Array,
    features: _Features,
    runs: Result,
) -> Check:
    size, pooled = runs.runs, len(scores)
    scaled = (scores / np.sqrt(size * (pooled - size) / (pooled - 1))).astype(np.float32)
    observed = scaled[:size].sum(axis=0).reshape(len(features.labels), -1)
    varying = scaled[:, scaled.any(axis=0)]
    null = np.concatenate(
        [np.abs(part @ varying).max(axis=1, initial=0) for part in np.array_split(labels, 6)]
    )
    statistic = float(np.abs(observed).max())
    p_value = float((1 + (null >= statistic * (1 - 1e-4)).sum()) / (1 + len(null)))
    limit = float(np.quantile(null, 1 - LEVEL / 3, method="higher"))
    if p_value > LEVEL / 3:
        return Check(
            name,
            True,
            statistic,
            limit,
            f"the largest of {varying.shape[1]:,} deviations is within chance",
            p_value,
        )

    # Counts make the plainest message, so they are preferred to derived features.
    beyond = np.abs(observed) >= min(limit, statistic)
    pool = np.abs(observed[:, : features.timed] if beyond[:, : features.timed].any() else observed)
    series = int((pool * (pool >= min(limit, statistic))).sum(axis=1).argmax())
    feature = int(pool[series].argmax())
    alike = beyond[series] & (np.sign(observed[series]) == np.sign(observed[series, feature]))
    spans = features.spans[alike & (np.array(features.names) == features.names[feature])]
    period = float(runs.times[spans.min()]), float(runs.times[spans.max()])
    place, compartment = features.labels[series]
    ours, theirs = np.split(features.values[:, series, feature], [size])
    word = "mean distance" if name == "spread" else "mean"
    if name == "spread":
        ours, theirs = np.abs(ours - np.median(theirs)), np.abs(theirs - np.median(theirs))
    at = f" at time {runs.times[features.spans[feature, 1]]:g}" if feature < features.timed else ""
    detail = (
        f"The {features.names[feature]} of {compartment} in {place} "
        f"{fault.format(sides[int(observed[series, feature] > 0)])} from time {period[0]:g} to "
        f"{period[1]:g}: "
        f"its {word}{at} is {ours.mean():,.5g}, where the model gives {theirs.mean():,.5g}."
    )
    return Check(name, False, statistic, limit, detail, p_value, place, compartment, period)


def _possible(runs: Result, reference: Result) -> Check:
    """What no sample of the model can do, however few the runs."""
    counts, system = runs.counts, runs.scenario.system
    faults = {
        "is negative": counts < 0,
        "is not a whole number": np.abs(counts - np.rint(counts)) > 1e-6,
    }
    if runs.times[0] == 0 and not system.epochs[0].moves:
        start = np.zeros(counts.shape, dtype=bool)
        start[:, 0] = counts[:, 0] != reference.counts[0, 0]
        faults["is not the scenario's initial count"] = start
    for fault, found in faults.items():
        if found.any():
            run, time, place, compartment = np.unravel_index(found.argmax(), found.shape)
            where = runs.places[place], runs.compartments[compartment]
            when = float(runs.times[time])
            value = counts[run, time, place, compartment]
            detail = f"{where[1]} in {where[0]} {fault} at time {when:g}: run {run} has {value:g}."
            return Check(
                "possible counts", False, int(found.sum()), 0, detail, None, *where, (when, when)
            )
    return Check("possible counts", True, 0, 0, "counts are whole, not negative, and start right")
