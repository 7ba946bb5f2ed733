"""Rank many columns at once. Counts repeat much, so tallying them is far quicker than sorting."""

import numpy as np

from ...model.basics import Array, Floats

_WIDEST = 8  # a column is tallied if it spans at most so many whole numbers for each row


def centred_ranks(values: Array) -> Floats:
    """Each value's rank in its column, minus the middle rank. Ties share their mean rank."""
    above = values - values.min(axis=0)
    widest = _WIDEST * len(values)
    whole = np.minimum(above, widest).astype(np.int64)
    if not (others := (whole != above).any(axis=0)).any():
        return _tallied(whole)
    ranks = np.empty(values.shape)
    ranks[:, ~others] = _tallied(whole[:, ~others])
    ranks[:, others] = _tallied(_positions(values[:, others]))
    return ranks


def _tallied(whole: Array) -> Floats:
    rows, columns = whole.shape
    widths = whole.max(axis=0) + 1
    slots = whole + (np.cumsum(widths) - widths)
    tally = np.bincount(slots.ravel(), minlength=widths.sum())
    ranks = np.cumsum(tally) - tally / 2 - rows * (np.repeat(np.arange(columns), widths) + 0.5)
    return np.asarray(ranks[slots])


def _positions(values: Array) -> Array:
    """Each value's position among the distinct values of its column."""
    series = np.ascontiguousarray(values.T)
    order = series.argsort(axis=1)
    ordered = np.take_along_axis(series, order, axis=1)
    positions = np.zeros(series.shape, np.int64)
    rises = (ordered[:, 1:] > ordered[:, :-1]).cumsum(axis=1)
    np.put_along_axis(positions, order[:, 1:], rises, axis=1)
    return positions.T
