"""Pontryagin's conditions as formulas. They are checked against the numbers first."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import sympy

from ...deterministic.symbolic import Line, Namer, Ordered, Symbolic, contact_entries, require_small
from ...model import OUTSIDE
from ...model.basics import Floats, NotDefined
from ...model.formulas import ZERO, Constant, Expr, Name, Number, contains, substitute
from .posing import Lever, Points, Problem, Tally, net_rate
from .solving import Hamiltonian, Solution

_AGREEMENT = 1e-6
_LEAST, _MOST = sympy.Function("min"), sympy.Function("max")  # these keep their arguments' order


class Rule(NamedTuple):
    """How the Hamiltonian decides a control: by a `formula`, by the sign of a `switch`, or only as
    the root of a `slope`. `deviation` is the policy's mean distance from the formula or the
    switch, as a share of the control's range."""

    kind: Literal["formula", "switch", "slope"]
    line: Line
    deviation: float


@dataclass(frozen=True)
class Conditions:
    """Lines for a `Typesetter`. If the formulas stop holding, `valid_until` says when."""

    objective: list[Any]  # the symbols of the cost, of its integrand and of any final cost
    costs: list[Line]
    bounds: list[Line]
    states: list[Line]
    definitions: list[Line]
    hamiltonian: Line
    adjoints: list[Line]
    ends: list[Line]
    rules: list[Rule]
    multipliers: list[Any]
    gates: list[Any]  # 1 while a path is open, and else 0
    valid_until: float | None


class _Writer:
    def __init__(self, problem: Problem) -> None:
        self.problem, system = problem, problem.system
        require_small(system)
        self.symbolic = symbolic = Symbolic(system, contacts=contact_entries(problem.varied))
        self._namer, self.gates = Namer(symbolic, every_total=True), dict[Expr, Any]()
        titles = {each: problem.title_of(each) for each in problem.tallies}
        self._tallies = {
            tally: symbolic.symbol(name, symbolic.subscript(*site))
            for tally, (name, *site) in titles.items()
        }
        self.states = [*symbolic.states, *self._tallies.values()]
        self.time = self.named("t") if "t" in system.named_parameters else symbolic.time
        self.controls = [self.named(control.parameter) for control in problem.controls]
        self.rates: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for index, flow in enumerate(system.flows):
            rate = self.formula(net_rate(flow), flow.source)
            self.rates[flow.source, flow.target].append(rate)
            for row, tally in enumerate(problem.tallies, start=len(system.bins)):
                if index in tally.flows:
                    self.rates[OUTSIDE, row].append(rate)
        self.running, self.final = (
            self.formula(problem.written.get(key, ZERO)) for key in ("minimize", "final")
        )
        self.limits = [[*map(self.formula, both)] for _, *both in problem.written_limits]
        self.definitions = dict(self._namer.lines())
        for name, entry in system.named_parameters.items():
            symbol = self.named(name)
            if symbol in symbolic.definitions and contains(problem.inline(Constant(entry)), Lever):
                self.definitions[symbol] = symbolic.definitions[symbol]
        letter = self.unused("lambda", "psi", "xi", "zeta")
        self.adjoints = [symbolic.symbol(f"{letter}_{state.name}") for state in self.states]
        letter = self.unused("eta", "omega", "nu", "kappa")
        self.multipliers = [symbolic.symbol(letter, str(n + 1)) for n in range(len(self.limits))]
        pairs = zip(self.multipliers, self.limits, strict=True)
        self.priced = [self.running, *(factor * (value - most) for factor, (value, most) in pairs)]

    def named(self, parameter: str) -> Any:
        return self.symbolic.formula(Constant(self.problem.system.named_parameters[parameter]))

    def unused(self, *letters: str) -> str:
        spec = self.problem.varied.spec
        names = [*spec.compartments, *spec.definitions, *spec.counters, *spec.series]
        names += self.problem.system.named_parameters
        free = (x for x in letters if not any(re.fullmatch(rf"{x}(\d*|.|_.*)", n) for n in names))
        return next(free, letters[0])

    def formula(self, expr: Expr, source: int = OUTSIDE) -> Any:
        written = self.symbolic.formula(substitute(self._namer.named(expr, source), self._leaf))
        return written.replace(sympy.Abs, lambda x: sympy.Max(x, -x))

    def slope(self, formula: Any, by: Any) -> Any:
        """By the chain rule, so that N and the definitions keep their names."""
        inner = sorted(formula.free_symbols & self.definitions.keys(), key=str)
        parts = (formula.diff(x) * self.slope(self.definitions[x], by) for x in inner)
        return formula.diff(by) + sympy.Add(*parts)

    def pull(self, by: Any) -> list[Any]:
        """The terms of minus the Hamiltonian's derivative, with one for each pair of states."""
        terms = [-self.slope(each, by) for each in self.priced]
        adjoints = [*self.adjoints, sympy.S.Zero]  # the last stands for the outside
        for (source, target), rates in self.rates.items():
            slope = sympy.factor_terms(self.slope(sympy.Add(*rates), by))
            sign = -1 if slope.as_coeff_Mul()[0].is_negative else 1
            terms.append((sign * adjoints[source] - sign * adjoints[target]) * (sign * slope))
        return [term for term in terms if term != 0]

    def spelt_out(self, formula: Any, holding: Any = None) -> Any:
        """Without the names of the definitions, or only of those that hold one symbol."""
        found = formula.free_symbols & self.definitions.keys()
        inner = {x: self.spelt_out(self.definitions[x], holding) for x in found}
        return formula.xreplace({x: v for x, v in inner.items() if not holding or v.has(holding)})

    def _leaf(self, leaf: Expr) -> Expr:
        if isinstance(leaf, Tally):
            return Name(self._tallies[leaf].name)
        if not isinstance(leaf, Constant):
            return leaf
        name, definition = self.problem.system.parameters[leaf.index]
        if name is None and not isinstance(definition, Number):
            return substitute(definition, self._leaf)
        if name is None and np.ptp(self.problem.constants[:, leaf.index]):
            if leaf not in self.gates:
                self.gates[leaf] = self.symbolic.symbol("chi", str(len(self.gates) + 1))
            return Name(self.gates[leaf].name)
        return leaf


class _Numbers:
    """The formulas' values along a solution."""

    def __init__(self, writer: _Writer, solution: Solution) -> None:
        self._writer, self.points = writer, solution.course.mirrored
        problem, principle = writer.problem, solution.principle
        self._values: dict[Any, Any] = dict(writer.symbolic.values)
        entries = [*map(Constant, problem.system.named_parameters.values())]
        symbols = {x: writer.symbolic.formula(x) for x in entries} | writer.gates
        for entry, symbol in reversed(symbols.items()):  # an alias gives way to what it names
            if symbol.is_Symbol:
                self._values[symbol] = problem.value(problem.inline(entry), self.points)
        self._values |= zip(writer.states, self.points.states, strict=True)
        self._values |= zip(writer.adjoints, principle.adjoints, strict=True)
        self._values |= zip(writer.multipliers, principle.multipliers, strict=True)

    def __call__(self, formulas: Iterable[Any]) -> Floats:
        spelt = [self._writer.spelt_out(sympy.S(formula)) for formula in formulas]
        used = [*set().union(*(formula.free_symbols for formula in spelt))]
        plain = sympy.symbols(f"v:{len(used)}")  # so that no user's name gets into code
        spelt = [formula.xreplace(dict(zip(used, plain, strict=True))) for formula in spelt]
        compute = sympy.lambdify(
            plain, spelt, [{"Heaviside": np.heaviside}, "numpy"], docstring_limit=0
        )
        zeros = np.zeros(len(self.points.times))
        with np.errstate(all="ignore"):
            return np.array([x + zeros for x in compute(*(self._values[x] + zeros for x in used))])


def conditions(problem: Problem, solution: Solution, hamiltonian: Hamiltonian) -> Conditions:
    """Raises `NotDefined` if they are too long, or cannot be confirmed."""
    try:
        return _conditions(_Writer(problem), solution, hamiltonian)
    except (ValueError, TypeError, NotImplementedError) as error:
        raise NotDefined(f"sympy cannot write them: {error}") from None


def _conditions(writer: _Writer, solution: Solution, hamiltonian: Hamiltonian) -> Conditions:
    numbers, time, symbolic = _Numbers(writer, solution), writer.time, writer.symbolic
    name = symbolic.symbol(writer.unused("H", "K", "M"))
    costs: list[Line] = [(symbolic.symbol(writer.unused("L", "F", "G")), writer.running)]
    if writer.final != 0:
        costs.append((symbolic.symbol(writer.unused("Phi", "Psi", "Omega")), writer.final))
    changes = [_change(writer, row) for row in range(len(writer.states))]
    pulls = [writer.pull(state) for state in writer.states]
    printed = numbers(sympy.Add(*terms) for terms in pulls)
    return Conditions(
        objective=[symbolic.symbol(writer.unused("J", "C", "Z")), *(x for x, _ in costs)],
        costs=costs,
        bounds=[
            *(
                (each.low, "≤", symbol, "≤", each.high)
                for each, symbol in zip(writer.problem.controls, writer.controls, strict=True)
            ),
            *((value, "≤", most) for value, most in writer.limits),
        ],
        states=[
            (sympy.Derivative(state, time), Ordered(terms))
            for state, terms in zip(writer.states, changes, strict=True)
        ],
        definitions=[*writer.definitions.items()],
        hamiltonian=(
            name,
            Ordered(
                [
                    *sympy.Add.make_args(writer.running),
                    *(a * sympy.Add(*x) for a, x in zip(writer.adjoints, changes, strict=True)),
                    *writer.priced[1:],
                ]
            ),
        ),
        adjoints=[
            (sympy.Derivative(adjoint, time), Ordered(terms))
            for adjoint, terms in zip(writer.adjoints, pulls, strict=True)
        ],
        ends=[
            (adjoint, slope)
            for adjoint, state in zip(writer.adjoints, writer.states, strict=True)
            if (slope := writer.slope(writer.final, state)) != 0
        ],
        rules=[_rule(writer, numbers, solution, n, name) for n in range(len(writer.controls))],
        multipliers=writer.multipliers,
        gates=[*writer.gates.values()],
        valid_until=_valid_until(
            printed, hamiltonian.pull(solution.course, solution.principle), numbers.points
        ),
    )


def _change(writer: _Writer, row: int) -> list[Any]:
    """Gains before losses."""
    return [
        term
        for side, sign in ((1, 1), (0, -1))
        for ends, rates in writer.rates.items()
        for rate in rates * (ends[side] == row)
        for term in sympy.Add.make_args(sign * rate)
    ]


def _valid_until(printed: Floats, computed: Floats, points: Points) -> float | None:
    """The formulas have no value in an empty place, where 0 / 0 counts as 0."""
    sizes = np.abs(computed).max(axis=1, keepdims=True) + 1e-6 * np.abs(computed).max()
    wrong = (np.abs(printed - computed) > _AGREEMENT * sizes).any(axis=0)
    if wrong[:3].any():
        raise NotDefined("they could not be confirmed by the numbers.")
    return float(points.times[wrong.argmax() // 3 * 3]) if wrong.any() else None


def _rule(writer: _Writer, numbers: _Numbers, solution: Solution, index: int, name: Any) -> Rule:
    control, (*_, low, high, _) = writer.controls[index], writer.problem.controls[index]
    terms = [writer.spelt_out(term, control) for term in writer.pull(control)]
    curvature = sympy.factor_terms(-sympy.Add(*terms).diff(control))
    slope = sympy.Derivative(name, control), Ordered(-term for term in terms)
    course = solution.course

    def deviation(values: Floats) -> float:
        distances = np.nan_to_num(np.abs(values - course.mirrored.controls[index])) / (high - low)
        return float(np.average(distances, weights=course.grid.mirrored_weights))

    if curvature == 0:
        values = numbers(terms or [0])
        pull, size = values.sum(axis=0), np.nanmax(np.abs(values))
        singular = ~(np.abs(pull) > 1e-2 * size)
        wanted = np.where(singular, course.mirrored.controls[index], np.where(pull > 0, high, low))
        return Rule("switch", slope, deviation(wanted))
    if curvature.has(control) or (numbers([curvature]) < 0).any():
        return Rule("slope", slope, np.nan)
    free = sympy.Add(*(term.xreplace({control: sympy.S.Zero}) for term in terms))
    root = sympy.Mul(free, 1 / curvature, evaluate=False) if curvature != 1 else free
    bounds = [sympy.Rational(repr(bound)) for bound in (high, low)]
    line = sympy.Symbol(f"{control.name}_star"), _LEAST(bounds[0], _MOST(bounds[1], root))
    return Rule("formula", line, deviation(np.clip(numbers([root])[0], low, high)))
