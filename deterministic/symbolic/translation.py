"""A system in sympy: its equations, and F and V at the disease-free state."""

import operator
import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import sympy

from ...model import OUTSIDE, System
from ...model.basics import NotDefined
from ...model.formulas import Call, Constant, Count, Expr, Number, contains
from ..thresholds import infected_states

_LARGEST = 40  # bins

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda top, bottom: top / bottom if top != 0 else top,
    "^": operator.pow,
    "neg": operator.neg,
    "abs": sympy.Abs,
    "min": sympy.Min,
    "max": sympy.Max,
} | {name: getattr(sympy, name) for name in ("exp", "log", "sqrt", "sin", "cos")}


def require_small(system: System) -> None:
    if len(system.bins) > _LARGEST:
        raise NotDefined(f"symbolic work is left out for more than {_LARGEST} cells.")


class Symbolic:
    """Derived parameters are written out in the others. A place's own value has its subscript."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.values: dict[Any, float] = {}  # of the parameters' symbols
        self._taken: set[str] = set()
        self._constants: list[Any] = []
        for entry, value in zip(system.parameters, system.epochs[0].constants, strict=True):
            if entry.name is None or contains(entry.definition, Constant):
                self._constants.append(self._convert(entry.definition, []))
            else:
                owner, _, name = entry.name.rpartition(".")
                self._constants.append(self.symbol(name, owner))
                self.values[self._constants[-1]] = float(value)
        self.states = [self._state_symbol(index) for index in range(len(system.bins))]
        self.time = self.symbol("t")
        self.infected = infected_states(system).tolist()

    def symbol(self, name: str, subscript: str = "") -> Any:
        """A new symbol. Only letters and digits of a place's name get in: printers escape
        nothing."""
        first, *rest = re.findall(r"[^\W_]+", subscript.replace(">", " to ")) or [""]
        subscript = first + "".join(word[0].upper() + word[1:] for word in rest)
        unique = f"{name}_{subscript}" if subscript else name
        while unique in self._taken:
            unique = f"{unique}_2"
        self._taken.add(unique)
        return sympy.Symbol(unique)

    @cached_property
    def rates(self) -> list[Any]:
        counts = [sympy.Add(*(self.states[n] for n in bins)) for bins in self.system.members]
        return [self._convert(flow.rate, counts) for flow in self.system.flows]

    @cached_property
    def equations(self) -> list[Any]:
        """The derivative of each of `states`."""
        terms: list[list[Any]] = [[] for _ in self.states]
        for flow, rate in zip(self.system.flows, self.rates, strict=True):
            for end, sign in ((flow.source, -1), (flow.target, 1)):
                if end != OUTSIDE:
                    terms[end].append(sign * rate)
        return [sympy.Add(*each) for each in terms]

    def next_generation(self, empty: frozenset[int] = frozenset()) -> tuple[Any, Any]:
        """F and V without infection. Nobody is infected out of the `empty` bins."""
        position = {index: row for row, index in enumerate(self.infected)}
        healthy = {
            self.states[index]: 0
            for index in range(len(self.states))
            if self.system.infected_bins[index]
        }
        infections, transfers = sympy.zeros(len(position)), sympy.zeros(len(position))
        for flow, rate in zip(self.system.flows, self.rates, strict=True):
            if flow.source in empty or not position.keys() & {flow.source, flow.target}:
                continue
            for index, column in position.items():
                slope = rate.diff(self.states[index]).subs(healthy).subs(self.time, 0)
                if flow.source in position:
                    transfers[position[flow.source], column] += slope
                if flow.target in position and flow.infection:
                    infections[position[flow.target], column] += slope
                elif flow.target in position:
                    transfers[position[flow.target], column] -= slope
        return infections, transfers

    def _state_symbol(self, index: int) -> Any:
        system = self.system
        place, compartment, home, via, stage, leg = system.bins[index]
        parts = [system.places[place].name] if system.places[1:] else []
        parts += [f"From{system.places[home].name}"] if via and home is not None else []
        parts += [f"{word}{n + 1}" for word, n in (("Stage", stage), ("Leg", leg)) if n]
        return self.symbol(system.compartments[compartment], "".join(parts))

    def _convert(self, expr: Expr, counts: list[Any]) -> Any:
        if isinstance(expr, Call):
            return _FUNCTIONS[expr.function](*(self._convert(a, counts) for a in expr.arguments))
        if isinstance(expr, Number):
            special = {float("inf"): sympy.oo, float(sympy.pi): sympy.pi}
            return special.get(expr.value) or sympy.Rational(repr(expr.value))
        if isinstance(expr, Count):
            return counts[expr.index]
        return self._constants[expr.index] if isinstance(expr, Constant) else self.time
