"""The numbers that describe a run. The pooled runs choose them, which favours neither side."""

from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from ...model import Result
from ...model.basics import Array, Floats, Ints

_TIMES = 32
_MOST_SERIES = 120
_PAIRED_SERIES = 40
_PAIRED_TIMES = 200
_ALL_PLACES = "all places"

Label = tuple[str, str]
"""The place and the compartment of a series."""


class Features(NamedTuple):
    """Runs by series by feature. A series is one compartment in one place, or in all."""

    values: Floats
    labels: list[Label]
    names: list[str]
    spans: Ints  # the first and last output of each feature
    timed: int  # how many features, at the front, are counts at single times


class Pairs(NamedTuple):
    """Runs by pair: how closely two series move together, from about -1 to 1."""

    values: Floats
    labels: list[tuple[str, Label, Label]]


def pooled_series(runs: Result, reference: Result) -> tuple[Array, list[Label]]:
    """Runs by series by time, with the runs on trial first."""
    pooled = np.concatenate([runs.counts, reference.counts])
    places = list(runs.places)
    if places[1:]:
        pooled = np.concatenate([pooled, pooled.sum(axis=2, keepdims=True)], axis=2)
        places.append(_ALL_PLACES)
    labels = [(place, compartment) for place in places for compartment in runs.compartments]
    return pooled.reshape(*pooled.shape[:2], -1).transpose(0, 2, 1), labels


def single_features(series: Array, labels: list[Label]) -> Features:
    # Even steps, and more where much happens.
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
    return Features(np.concatenate(values, axis=2, dtype=float), labels, names, spans, len(picks))


def pair_features(series: Array, labels: list[Label]) -> Pairs:
    """For the series that vary most: the rank correlation over time, of counts and of changes."""
    steps = np.unique(np.linspace(0, series.shape[2] - 2, _PAIRED_TIMES).astype(int))
    variety = series[:, :, steps + 1].std(axis=0).sum(axis=1)
    chosen = np.sort(np.argsort(-variety, kind="stable")[:_PAIRED_SERIES])
    before, after = (series[:, chosen[:, None], at].astype(float) for at in (steps, steps + 1))
    firsts, seconds = np.triu_indices(len(chosen), 1)
    values, names = [], []
    for name, quantity in (("counts", after), ("changes", after - before)):
        ranks = rankdata(quantity, axis=0) - (len(series) + 1) / 2
        ranks /= np.maximum(np.sqrt((ranks**2).sum(axis=2).mean(axis=0)), 1e-300)[:, None]
        values.append((ranks @ ranks.transpose(0, 2, 1))[:, firsts, seconds])
        names += [
            (name, labels[first], labels[second])
            for first, second in zip(chosen[firsts], chosen[seconds], strict=True)
        ]
    return Pairs(np.concatenate(values, axis=1), names)
