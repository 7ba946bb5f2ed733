"""R0 as a formula in the parameters, where one exists and can be found in time."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components

from ...model import Scenario, System
from ...model.basics import Floats, NotDefined
from ..conservation import split_by_conservation
from ..thresholds import disease_free_state, next_generation
from .translation import Symbolic, require_small

SECONDS = 6.0
_LARGEST_MATRIX = 6
_LONG = 60  # operations


@dataclass(frozen=True)
class ClosedForm:
    """`values` gives each symbol's number. `given` describes those that are not parameters."""

    expression: Any
    values: dict[Any, float]
    given: dict[Any, str]
    matrix: Any  # F V^-1, if it is small; else None

    @property
    def latex(self) -> str:
        return str(sympy.latex(self.expression))

    @property
    def lines(self) -> list[tuple[Any, Any]]:
        """(symbol, expression) pairs for display: R0 first, then a long formula's named parts."""
        parts, [short] = [], [self.expression]
        if sympy.count_ops(short) > _LONG:
            taken = short.free_symbols
            parts, [short] = sympy.cse(short, sympy.numbered_symbols("k_", start=1, exclude=taken))
        return [(sympy.Symbol("R_0"), short), *parts]

    def __str__(self) -> str:
        return str(self.expression)


def closed_form_r0(scenario: Scenario, seconds: float = SECONDS) -> ClosedForm:
    """Raises `NotDefined`, with the reason, if there is no formula or the time runs out."""
    from loky import ProcessPoolExecutor

    system = scenario.system
    require_small(system)
    blocks = _plan(system)
    # sympy cannot be interrupted, so it works in a process that can be ended.
    worker = ProcessPoolExecutor(1)
    try:
        form: ClosedForm = worker.submit(_derive, system, blocks).result(timeout=seconds)
    except TimeoutError:
        raise NotDefined(f"gave up after {seconds:g} s.") from None
    except (ValueError, TypeError, ArithmeticError, NotImplementedError) as error:
        raise NotDefined(f"sympy found no formula: {error}") from None
    finally:
        worker.shutdown(kill_workers=True)
    return form


def _plan(system: System) -> list[tuple[list[int], str]]:
    """The irreducible blocks of V^-1 F, each with the rule that gives its spectral radius."""
    generation = next_generation(system)
    _ = generation.r0
    matrix = np.linalg.solve(generation.V.toarray(), generation.F.toarray())
    linked = np.abs(matrix) > 1e-13 * np.abs(matrix).max()
    count, labels = connected_components(linked, connection="strong")
    blocks = []
    for members in (np.flatnonzero(labels == label) for label in range(count)):
        if linked[np.ix_(members, members)].any():
            blocks.append((members.tolist(), _rule(matrix[np.ix_(members, members)])))
    return blocks


def _rule(block: Floats) -> str:
    rank = np.linalg.matrix_rank(block, tol=1e-11 * np.abs(block).max())
    if rank == 1:
        return "trace"
    if np.allclose(block.sum(axis=1), block[0].sum(), rtol=1e-10, atol=0):
        return "row sum"
    if rank == 2:
        return "quadratic"
    raise NotDefined(f"R0 is a root of a polynomial of degree {rank}, which has no useful formula.")


def _derive(system: System, blocks: list[tuple[list[int], str]]) -> ClosedForm:
    symbolic, truth = Symbolic(system), next_generation(system).r0
    state, values, given = _disease_free(symbolic)
    empty = frozenset(
        n for n, x in enumerate(symbolic.states) if state[x] == 0 and not system.infected_bins[n]
    )
    infections, transfers = (
        m.subs(state).applyfunc(sympy.factor) for m in symbolic.next_generation(empty)
    )
    # Stand-ins for the entries keep the inversion small.
    stand_ins = {entry: sympy.Dummy() for entry in {*infections, *transfers} if not entry.is_number}
    inverse = (
        transfers.applyfunc(lambda e: stand_ins.get(e, e)).to_DM().to_field().inv().to_Matrix()
    )
    short = infections.applyfunc(lambda e: stand_ins.get(e, e))
    entries = {dummy: entry for entry, dummy in stand_ins.items()}

    def written_out(expression: Any) -> Any:
        return sympy.factor(expression).xreplace(entries)

    product = inverse * short
    radii = [
        _radius(product.extract(members, members), rule, written_out) for members, rule in blocks
    ]
    expression = sympy.Max(*radii, evaluate=False) if radii[1:] else sympy.Add(*radii)
    expression = _with_positive_denominator(expression, values)
    # The rule came from one set of values, so the formula must prove itself at another.
    shifts = np.random.default_rng(0).uniform(0.9, 1.0, len(values))
    other = {
        symbol: value * shift for (symbol, value), shift in zip(values.items(), shifts, strict=True)
    }
    there = np.linalg.solve(
        *(np.array(m.xreplace(other), dtype=float) for m in (transfers, infections))
    )
    for point, radius in ((values, truth), (other, np.abs(np.linalg.eigvals(there)).max())):
        if not math.isclose(
            abs(complex(expression.xreplace(point))), radius, rel_tol=1e-7, abs_tol=1e-12
        ):
            raise NotDefined("the formula found holds for some parameter values only.")
    matrix = (short * inverse).applyfunc(written_out) if inverse.rows <= _LARGEST_MATRIX else None
    used = expression.free_symbols | (matrix.free_symbols if matrix else set())
    given = {symbol: text for symbol, text in given.items() if symbol in used}
    return ClosedForm(expression, values, given, matrix)


def _with_positive_denominator(expression: Any, values: dict[Any, float]) -> Any:
    """Turn -a / (b * (c - d)) into a / (b * (d - c))."""
    factors = list(sympy.Mul.make_args(expression))
    for index, factor in enumerate(factors if factors[0] == -1 else ()):
        base, power = factor.as_base_exp()
        if base.is_Add and power == -1 and base.xreplace(values) < 0:
            return sympy.Mul(*factors[1:index], *factors[index + 1 :]) / -base
    return expression


def _radius(block: Any, rule: str, written_out: Any) -> Any:
    if rule == "row sum":
        sums = [sympy.factor(written_out(sum(block.row(row)))) for row in range(block.rows)]
        if all(total == sums[0] for total in sums):
            return sums[0]
        if block.rows > 2:  # the rows agree for these values only
            raise NotDefined("the places are alike for these values only, not in general.")
    trace = written_out(block.trace())
    if rule == "trace":
        if any(sympy.cancel(entry) != 0 for entry in block * block - block.trace() * block):
            return _radius(block, "quadratic", written_out)
        return min(trace, sympy.factor(trace), key=sympy.count_ops)
    minors = written_out((block.trace() ** 2 - (block * block).trace()) / 2)
    return (trace + sympy.sqrt(trace**2 - 4 * minors)) / 2


def _disease_free(symbolic: Symbolic) -> tuple[dict[Any, Any], dict[Any, float], dict[Any, str]]:
    """The state in the parameters and conserved totals; failing that, as symbols of its own."""
    system, states = symbolic.system, symbolic.states
    numbers = disease_free_state(system)
    occupied = numbers > 0
    while True:  # a bin that is empty only because some parameter is 0 belongs in the formula
        zeros = {x: 0 for x, filled in zip(states, occupied, strict=True) if not filled}
        changes = _changes(symbolic, occupied, zeros)
        grown = occupied | (np.array([change != 0 for change in changes]) & ~system.infected_bins)
        if grown.sum() == occupied.sum():
            break
        occupied = grown
    unknowns = [x for x in states if x not in zeros]
    equations = [change for change, filled in zip(changes, occupied, strict=True) if filled]
    values = dict(symbolic.values)
    given: dict[Any, str] = {}
    conserved = split_by_conservation(system, occupied)[0]
    for row in _readable(conserved):
        total = symbolic.symbol("N", str(len(given) + 1) if len(conserved) > 1 else "0")
        combination = sum(weight * x for weight, x in zip(row, unknowns, strict=True))
        equations.append(combination - total)
        values[total] = float(np.dot(np.array(row, dtype=float), numbers[occupied]))
        given[total] = f"the conserved total {combination}"
    for solution in sympy.solve(
        [e for e in equations if e != 0], unknowns, dict=True, simplify=False
    ):
        found = [solution.get(x, x).subs(values) for x in unknowns]
        if all(v.is_number for v in found) and np.allclose(
            np.array(found, complex), numbers[occupied]
        ):
            return zeros | solution, values, given
    values |= dict(zip(unknowns, numbers[occupied].tolist(), strict=True))
    return (
        zeros | {x: x for x in unknowns},
        values,
        dict.fromkeys(unknowns, "its disease-free value"),
    )


def _changes(symbolic: Symbolic, occupied: Any, zeros: dict[Any, int]) -> list[Any]:
    changes = [sympy.Integer(0)] * len(occupied)
    for flow, rate in zip(symbolic.system.flows, symbolic.rates, strict=True):
        if flow.source < 0 or occupied[flow.source]:
            value = rate.subs(zeros).subs(symbolic.time, 0).subs(sympy.nan, 0)
            for end, sign in ((flow.source, -1), (flow.target, 1)):
                if end >= 0:
                    changes[end] += sign * value
    return changes


def _readable(rows: Floats) -> list[list[Any]]:
    """The same conserved totals, in echelon form with simple fractions."""
    echelon = (
        sympy.Matrix(rows).rref(iszerofunc=lambda value: abs(value) < 1e-8)[0]
        if rows.size
        else None
    )
    return (
        []
        if echelon is None
        else [
            [sympy.Rational(float(value)).limit_denominator(1000) for value in row]
            for row in echelon.tolist()
        ]
    )
