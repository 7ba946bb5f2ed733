"""The spectral radius of F V^-1 as a formula. Exact numbers show which rule gives it."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components, shortest_path

from ...model.basics import Array, NotDefined, say
from .algebra import Point, Tidier, bounded

_PRIME = 2**127 - 1


class Matrices(NamedTuple):
    """F and V as arrays of formulas or of fractions. `kinds` names each row's compartment."""

    F: Array
    V: Array
    kinds: list[str]

    def mapped(self, function: Callable[[Any], Any]) -> "Matrices":
        each = np.frompyfunc(function, 1, 1)
        return Matrices(each(self.F), each(self.V), self.kinds)


class Radius(NamedTuple):
    """`routes` has the part that each infectious compartment adds, where R0 is such a sum."""

    formula: Any
    routes: dict[str, Any]


def spectral_radius(matrices: Matrices, generic: Point, tidy: Tidier) -> Radius:
    matrices = _lumped(matrices, generic).mapped(lambda x: tidy(x if generic(x) else sympy.S.Zero))
    plans = _plans(matrices.mapped(generic))
    radii = [_radius(matrices, rows, plan, tidy) for rows, plan in plans]
    formulas = list(dict.fromkeys(radius.formula for radius in radii))
    if formulas[1:]:
        return Radius(sympy.Max(*formulas, evaluate=False), {})
    return radii[0] if radii else Radius(sympy.S.Zero, {})


def require_formula(matrices: Matrices, generic: Point) -> None:
    """Numbers show at once that there is none, before any work goes into tidying the entries."""
    _plans(_lumped(matrices.mapped(generic), lambda number: number))


def _plans(numbers: Matrices) -> list[tuple[Array, "_Plan"]]:
    starts = np.flatnonzero((numbers.F != 0).any(axis=1))  # where new cases begin
    offspring = numbers.F[starts] @ times_spent(numbers.V, starts, lambda x: x)
    count, labels = connected_components((offspring != 0).astype(float), connection="strong")
    blocks = sorted((np.flatnonzero(labels == label) for label in range(count)), key=min)
    return [
        (starts[block], _plan(part))
        for block in blocks
        if (part := offspring[np.ix_(block, block)]).any()
    ]


def times_spent(transfers: Array, starts: Sequence[int] | Array, tidy: Any) -> Array:
    """The columns `starts` of V^-1, by elimination. V drains, so no pivot is zero."""
    count = len(transfers)
    rows = np.hstack([transfers, np.eye(count, dtype=int)[:, starts].astype(object)])
    waiting, order = list(range(count)), []
    while waiting:
        # A cell that few others feed adds the fewest terms.
        pivot = min(waiting, key=lambda row: np.count_nonzero(rows[row, waiting] != 0))
        waiting.remove(pivot)
        order.append(pivot)
        columns = [column for column in np.flatnonzero(rows[pivot] != 0) if column != pivot]
        for row in (row for row in waiting if rows[row, pivot] != 0):
            share, rows[row, pivot] = rows[row, pivot] / rows[pivot, pivot], 0
            for column in columns:
                rows[row, column] = tidy(rows[row, column] - share * rows[pivot, column])
    times = np.zeros((count, len(starts)), dtype=object)
    for row in reversed(order):
        entering = rows[row, count:] - rows[row, :count] @ times
        times[row] = [tidy(each / rows[row, row]) for each in entering]
    return times


class _Plan(NamedTuple):
    """Infection passes through the `turns` in order, as from hosts to vectors and back."""

    turns: list[Array]
    rank: int


def _plan(block: Array) -> _Plan:
    links = (block != 0).astype(float)
    depths = shortest_path(links.T.copy(), unweighted=True, indices=0).astype(int)
    period = math.gcd(*(int(depths[by] + 1 - depths[of]) for of, by in np.argwhere(links)))
    turns = [np.flatnonzero(depths % period == turn) for turn in range(period)]
    first = min(range(period), key=lambda turn: len(turns[turn]))
    turns = turns[first:] + turns[:first]
    rank = _rank(_round_trip(block, turns))
    if rank > 2:
        raise NotDefined(
            say(
                "R0 is a root of a polynomial of degree {degree}, which has no useful formula.",
                degree=rank * period,
            )
        )
    return _Plan(turns, rank)


def _radius(matrices: Matrices, starts: Array, plan: _Plan, tidy: Tidier) -> Radius:
    infections, times = matrices.F[starts], times_spent(matrices.V, starts, tidy)
    if plan.rank == len(plan.turns) == 1:
        routes: dict[str, Any] = {}
        for kind, cases in zip(matrices.kinds, (infections.T * times).sum(axis=1), strict=True):
            if cases != 0:
                routes[kind] = tidy(routes.get(kind, 0) + cases)
        return Radius(bounded(sympy.Add(*routes.values())), routes)
    block = _round_trip(np.frompyfunc(tidy, 1, 1)(infections @ times), plan.turns)
    largest = bounded(block.trace())
    if plan.rank == 2:
        if len(block) == 2:
            square = tidy(block[0, 0] - block[1, 1]) ** 2 + 4 * block[0, 1] * block[1, 0]
        else:
            square = 2 * (block * block.T).sum() - largest**2
        largest = (tidy(largest) + sympy.sqrt(tidy(square))) / 2
    return Radius(tidy(largest) ** sympy.Rational(1, len(plan.turns)), {})


def _round_trip(block: Array, turns: list[Array]) -> Array:
    steps = [block[np.ix_(to, at)] for at, to in zip(turns, turns[1:] + turns[:1], strict=True)]
    product: Array = steps[0]
    for step in steps[1:]:
        product = step @ product
    return product


def _rank(fractions: Array) -> int:
    """Modulo a large prime, so that the numbers stay short."""
    whole = np.frompyfunc(lambda x: x.numerator * pow(x.denominator, -1, _PRIME), 1, 1)
    matrix, rank = whole(fractions) % _PRIME, 0
    while len(entries := np.argwhere(matrix != 0)):
        row, column = entries[0]
        matrix = (matrix * matrix[row, column] - np.outer(matrix[:, column], matrix[row])) % _PRIME
        rank += 1
    return rank


def _lumped(matrices: Matrices, generic: Callable[[Any], Any]) -> Matrices:
    """Merge cells that act alike, such as one compartment in places with the same rates.

    That keeps the radius if each cell of a class has the same sums over every class, whether in
    its row or in its column.
    """
    numbers = matrices.mapped(generic)
    by_columns = _classes([numbers.F.T, numbers.V.T], matrices.kinds)
    by_rows = _classes([numbers.F, numbers.V], matrices.kinds)
    classes = min(by_columns, by_rows, key=len)

    def merged(matrix: Array) -> Array:
        if classes is by_columns:
            return np.array([[matrix[to, at[0]].sum() for at in classes] for to in classes])
        return np.array([[matrix[to[0], at].sum() for at in classes] for to in classes])

    kinds = [matrices.kinds[members[0]] for members in classes]
    return Matrices(merged(matrices.F), merged(matrices.V), kinds)


def _classes(matrices: list[Array], marks: Sequence[Hashable]) -> list[list[int]]:
    """Split the rows with one mark until those of a class have the same sums over each class."""
    while True:
        classes = [[n for n, own in enumerate(marks) if own == m] for m in dict.fromkeys(marks)]
        marks = [
            (mark, *(matrix[row, members].sum() for matrix in matrices for members in classes))
            for row, mark in enumerate(marks)
        ]
        if len(set(marks)) == len(classes):
            return classes
