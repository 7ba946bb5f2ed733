"""The disease-free state as formulas in the parameters and the conserved totals."""

import math
from collections import defaultdict
from contextlib import suppress
from typing import Any

import numpy as np
import sympy

from ...model import System
from ...model.basics import Bools, Floats, NotDefined
from ..conservation import split_by_conservation
from .algebra import Point, Tidier, bounded, size
from .translation import Symbolic

Polynomial = dict[tuple[int, ...], Any]
"""A coefficient for each product of unknowns, which are given by their positions, in order."""

_LONGEST_EQUATION = 300
_MOST_PRODUCTS = 60


def occupied_bins(symbolic: Symbolic, numbers: Floats) -> Bools:
    """A bin that is empty only because some parameter is 0 belongs in the formula."""
    occupied = numbers > 0
    while True:
        filling = np.array([change != 0 for change in symbolic.changes(occupied)])
        grown = occupied | (filling & ~symbolic.system.infected_bins)
        if grown.sum() == occupied.sum():
            return occupied
        occupied = grown


def conserved_rows(system: System, free: Bools) -> Floats:
    """The weights of the conserved totals over the `free` bins, in echelon form."""
    rows = split_by_conservation(system, free)[0].copy()
    for done in range(len(rows)):
        column = int((np.abs(rows[done:]).max(axis=0) > 1e-8).argmax())
        best = done + int(np.abs(rows[done:, column]).argmax())
        pivot, rows[best] = rows[best] / rows[best, column], rows[done]
        rows -= np.outer(rows[:, column], pivot)
        rows[done] = pivot
    return rows


def conserved_totals(symbolic: Symbolic, occupied: Bools) -> dict[Any, Any]:
    """A symbol for each total, with its sum of states: in echelon form, with simple fractions."""
    rows = conserved_rows(symbolic.system, occupied)
    states = [symbolic.states[index] for index in np.flatnonzero(occupied)]
    subscripts = [str(n + 1) if len(rows) > 1 else "0" for n in range(len(rows))]
    groups = [set(symbolic.system.bin_groups[occupied][np.abs(row) > 1e-8]) for row in rows]
    if symbolic.system.groups[1:] and all(len(g) == 1 and groups.count(g) == 1 for g in groups):
        subscripts = [symbolic.subscript(None, int(group)) for [group] in groups]
    return {
        symbolic.symbol("N", subscript): sum(
            sympy.Rational(weight).limit_denominator(1000) * state
            for weight, state in zip(row, states, strict=True)
        )
        for subscript, row in zip(subscripts, rows.tolist(), strict=True)
    }


class Elimination:
    """Solves equations for one unknown after another, while they stay linear or quadratic.

    At the point `actual` the unknowns have their true values, which choose among the roots. At
    `generic`, only what is zero for all parameter values is zero.
    """

    def __init__(self, unknowns: list[Any], actual: Point, generic: Point, tidy: Tidier) -> None:
        self._unknowns = unknowns
        self._actual, self._generic, self._tidy = actual, generic, tidy

    def solve(self, equations: list[Any]) -> dict[Any, Any]:
        """The unknowns that it finds. Their formulas may hold the others."""
        steps: dict[Any, Any] = {}
        solution: dict[Any, Any] = {}
        with suppress(NotDefined):  # too long: the states keep their own symbols
            pending = [(each, self._polynomial(each)) for each in equations]
            while step := self._next_step([polynomial for _, polynomial in pending]):
                steps |= step
                pending = [self._after(step, *each) for each in pending]
            for unknown, formula in reversed(steps.items()):
                solution[unknown] = self._tidy(formula.xreplace(solution))
            return solution
        return {}

    def _after(
        self, step: dict[Any, Any], equation: Any, polynomial: Polynomial
    ) -> tuple[Any, Polynomial]:
        if not equation.has_free(*step):
            return equation, polynomial
        shortest = self._formula(polynomial) if polynomial else equation
        equation = bounded(shortest.xreplace(step))
        polynomial = self._polynomial(equation)
        return self._formula(polynomial) if polynomial else equation, polynomial

    def _next_step(self, polynomials: list[Polynomial]) -> dict[Any, Any]:
        for polynomial in sorted(polynomials, key=len):
            for position, root in self._roots(polynomial):
                unknown = self._unknowns[position]
                with suppress(ArithmeticError, TypeError):  # it has no real value here
                    if math.isclose(self._actual(root), self._actual(unknown), rel_tol=1e-6):
                        return {unknown: root}
        return {}

    def _roots(self, polynomial: Polynomial) -> list[tuple[int, Any]]:
        present = sorted({position for product in polynomial for position in product})
        degree = max(map(len, polynomial), default=0)
        if degree == 1:
            # A bin's own balance has its longest coefficient, and gives it without minus signs.
            return [
                (n, -self._formula(polynomial, without=(n,)) / polynomial[n,])
                for n in sorted(present, key=lambda n: (-size(polynomial[n,]), -n))
            ]
        if degree != 2 or present[1:]:
            return []
        c, b, a = (polynomial.get((present[0],) * power, 0) for power in range(3))
        a, b, c = (a, b, c) if self._actual(a) < 0 else (-a, -b, -c)
        root = sympy.sqrt(b**2 - 4 * a * c)
        return [(present[0], (b + sign * root) / (-2 * a)) for sign in (1, -1)]

    def _formula(self, polynomial: Polynomial, without: tuple[int, ...] | None = None) -> Any:
        return sympy.Add(
            *(
                sympy.Mul(coefficient, *(self._unknowns[n] for n in product))
                for product, coefficient in polynomial.items()
                if product != without
            )
        )

    def _polynomial(self, equation: Any) -> Polynomial:
        """Without denominators, and without factors that are not zero; empty if there is none."""
        if size(equation) > _LONGEST_EQUATION:
            return {}
        terms = self._expand(equation) or self._expand(equation.as_numer_denom()[0]) or {}
        terms = {key: self._tidy(terms[key]) for key in sorted(terms) if self._generic(terms[key])}
        for position, unknown in enumerate(self._unknowns):
            while terms and all(position in key for key in terms) and self._actual(unknown):
                terms = {
                    key[: key.index(position)] + key[key.index(position) + 1 :]: coefficient
                    for key, coefficient in terms.items()
                }
        return terms

    def _expand(self, formula: Any) -> Polynomial | None:
        """Multiply out in the unknowns alone."""
        if formula in self._unknowns:
            return {(self._unknowns.index(formula),): sympy.Integer(1)}
        if formula.free_symbols.isdisjoint(self._unknowns):
            return {(): formula}
        squared = formula.is_Pow and formula.exp == 2
        if not (formula.is_Add or formula.is_Mul or squared):
            return None
        whole: Polynomial = {} if formula.is_Add else {(): sympy.Integer(1)}
        for argument in [formula.base] * 2 if squared else formula.args:
            if (part := self._expand(argument)) is None or len(whole) > _MOST_PRODUCTS:
                return None
            terms: Polynomial = defaultdict(int, whole if formula.is_Add else {})
            for key, factor in {(): 1}.items() if formula.is_Add else whole.items():
                for other, coefficient in part.items():
                    terms[tuple(sorted(key + other))] += factor * coefficient
            whole = dict(terms)
        return whole
