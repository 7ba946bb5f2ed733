"""Write a scenario as SBML Level 3 Version 2, for COPASI, GillesPy2 or libroadrunner.

Each bin is a species counted in individuals, each flow a reaction, and each change an event.
"""

import math
import os
import re
import unicodedata
from typing import Any

from ..model import OUTSIDE, EpipathError, Scenario, ScenarioLike, load
from ..model.basics import unknown, write_text
from ..model.chain import Move
from ..model.formulas import (
    Call,
    Constant,
    Count,
    Expr,
    Number,
    contains,
    leaves,
    on_counts,
    without_overflow,
)

# Words that SBML's formulas, or the simulators' generated code, keep for themselves.
_RESERVED = (
    "pi time t true false inf infinity nan notanumber avogadro exponentiale exp ln log sqrt sin "
    "cos "
    "abs min max pow power piecewise floor lambda vol"
)
_DAY = 86_400
_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": _DAY, "week": 7 * _DAY}
_SECONDS |= {"fortnight": 14 * _DAY, "month": 2_629_800, "year": 31_557_600}
_SHORT_UNITS = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour"}
_SHORT_UNITS |= {"d": "day", "wk": "week", "y": "year", "yr": "year"}


def export(scenario: ScenarioLike, path: str | os.PathLike[str], to: str = "sbml") -> None:
    """Write a scenario in another simulator's format."""
    if to != "sbml":
        raise EpipathError(unknown("format", to, ["sbml"]))
    write_text(path, to_sbml(scenario))


def to_sbml(scenario: ScenarioLike) -> str:
    try:
        import libsbml
    except ImportError:
        raise EpipathError('SBML needs libsbml. In the clone: pip install ".[sbml]"') from None
    scenario = load(scenario)
    if features := scenario.individual_features:
        raise EpipathError(
            f"SBML cannot honour {', '.join(features)}. Export scenario.homogeneous()."
        )
    return str(libsbml.writeSBMLToString(_Writer(scenario, libsbml).document))


class _Writer:
    def __init__(self, scenario: Scenario, libsbml: Any) -> None:
        self._system, self._parse = scenario.system, libsbml.parseL3Formula
        self._taken = dict.fromkeys(_RESERVED.split(), 1)
        self.document = libsbml.SBMLDocument(3, 2)
        self._model = self.document.createModel()
        self._model.setName(scenario.title)
        self._model.setSubstanceUnits("item")
        self._model.setExtentUnits("item")
        self._set_time_unit(scenario.spec.time_unit, libsbml.UNIT_KIND_SECOND)
        self._species = self._add_species()
        self._parameters = self._add_parameters()
        tiny = self._model.createParameter()  # named, since GillesPy2 misreads a literal's "e"
        self._tiny = self._identify(tiny, "almost zero")
        tiny.setValue(1e-100)
        tiny.setConstant(True)
        self._add_definitions()
        self._add_reactions()
        self._add_events()

    def _set_time_unit(self, written: str, second: int) -> None:
        """SBML knows only multiples of a second, so a unit such as "generation" stays unset."""
        name = written.strip().casefold()
        name = name.removesuffix("s") or name
        name = _SHORT_UNITS.get(name, name)
        if name in _SECONDS and name != "second":
            definition = self._model.createUnitDefinition()
            definition.setId(name)
            unit = definition.createUnit()
            unit.setKind(second)
            unit.setExponent(1)
            unit.setScale(0)
            unit.setMultiplier(_SECONDS[name])
        if name in _SECONDS:
            self._model.setTimeUnits(name)

    def _identify(self, element: Any, name: str) -> str:
        """The user's name stays a label; the id is made of safe characters only."""
        spelt = "".join(
            c if c.isascii() else unicodedata.name(c, "x").split()[-1].lower() for c in name
        )
        base = identifier = re.sub(
            r"^(?=\d|$)", "x", re.sub(r"[^A-Za-z0-9]+", "_", spelt).strip("_")
        )
        while identifier.lower() in self._taken:
            self._taken[base.lower()] += 1
            identifier = f"{base}_{self._taken[base.lower()]}"
        self._taken[identifier.lower()] = 1
        element.setId(identifier)
        element.setName(name)
        return identifier

    def _add_species(self) -> list[str]:
        system, places, identifiers = self._system, [], []
        for place in system.places:
            compartment = self._model.createCompartment()
            places.append(self._identify(compartment, place.name))
            compartment.setSize(1)
            compartment.setConstant(True)
        for index, bin_ in enumerate(system.bins):
            species, name = self._model.createSpecies(), system.bin_name(index)
            identifiers.append(
                self._identify(
                    species, name if places[1:] else name.removeprefix(f"{system.places[0].name}.")
                )
            )
            species.setCompartment(places[bin_.place])
            species.setInitialAmount(round(float(system.initial[index] * system.scale), 9))
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(False)
            species.setConstant(False)
        return identifiers

    def _add_parameters(self) -> list[str]:
        system, identifiers = self._system, []
        for index, entry in enumerate(system.parameters):
            parameter = self._model.createParameter()
            fallback = "scale" if index == system.scale_constant.index else "path value"
            identifiers.append(self._identify(parameter, entry.name or fallback))
            parameter.setValue(float(system.epochs[0].constants[index]))
            parameter.setConstant(len({epoch.constants[index] for epoch in system.epochs}) == 1)
        return identifiers

    def _add_definitions(self) -> None:
        for name, entry in zip(self._parameters, self._system.parameters, strict=True):
            if contains(entry.definition, Constant):
                assignment = self._model.createInitialAssignment()
                assignment.setSymbol(name)
                assignment.setMath(self._parse(self._formula(entry.definition)))

    def _add_reactions(self) -> None:
        system = self._system
        guarded = {int(flow) for law in system.laws if law.needs_guard for flow in law.flows}
        for index, flow in enumerate(system.flows):
            reaction = self._model.createReaction()
            self._identify(reaction, f"{flow.name} in {system.places[flow.place].name}")
            reaction.setReversible(False)
            for end, create in (
                (flow.source, reaction.createReactant),
                (flow.target, reaction.createProduct),
            ):
                if end != OUTSIDE:
                    reference = create()
                    reference.setSpecies(self._species[end])
                    reference.setStoichiometry(1)
                    reference.setConstant(True)
            read = {
                n
                for leaf in leaves(flow.rate)
                if isinstance(leaf, Count)
                for n in system.members[leaf.index]
            }
            for other in sorted(read - {flow.source, flow.target}):
                reaction.createModifier().setSpecies(self._species[other])
            rate = self._formula(without_overflow(on_counts(flow.rate, system.scale_constant)))
            if index in guarded:  # whole at one person and above, and fading to 0 for an ODE solver
                rate = f"{rate} * min(1, 1000000 * {self._species[flow.source]})"
            reaction.createKineticLaw().setMath(self._parse(rate))

    def _add_events(self) -> None:
        epochs = self._system.epochs
        for before, epoch in zip((epochs[0], *epochs), epochs, strict=False):
            values = zip(self._parameters, before.constants, epoch.constants, strict=True)
            settings = {
                name: self._formula(Number(float(new))) for name, old, new in values if new != old
            }
            for order, assignments in enumerate([settings, *map(self._move, epoch.moves)]):
                if assignments:
                    self._add_event(epoch.start, -order, assignments)

    def _move(self, move: Move) -> dict[str, str]:
        """SBML has no chance, so the nearest whole number moves, from each source in proportion."""
        amount = without_overflow(on_counts(move.amount, self._system.scale_constant))
        whole = f"floor({self._formula(amount)} + 0.5)"
        sources = [self._species[source] for source, _ in move.routes if source != OUTSIDE]

        def from_first(number: int) -> str:
            if number in (0, len(sources)):
                return whole if number else "0"
            share = f"({' + '.join(sources[:number])}) / ({' + '.join(sources)} + {self._tiny})"
            return f"floor({whole} * {share} + 0.5)"

        assignments: dict[str, str] = {}
        for number, (source, target) in enumerate(move.routes):
            moved = whole
            if sources:
                moved = f"min({sources[number]}, {from_first(number + 1)} - {from_first(number)})"
            for end, sign in ((source, "-"), (target, "+")):
                if end != OUTSIDE:
                    name = self._species[end]
                    assignments[name] = f"{assignments.get(name, name)} {sign} {moved}"
        return assignments

    def _add_event(self, time: float, priority: int, assignments: dict[str, str]) -> None:
        event = self._model.createEvent()
        self._identify(event, f"change at {time:g}")
        event.setUseValuesFromTriggerTime(False)
        event.createPriority().setMath(self._parse(str(priority)))
        trigger = event.createTrigger()
        trigger.setMath(self._parse(f"time >= {time!r}"))
        trigger.setInitialValue(False)
        trigger.setPersistent(True)
        for name, formula in assignments.items():
            assignment = event.createEventAssignment()
            assignment.setVariable(name)
            assignment.setMath(self._parse(formula))

    def _formula(self, expr: Expr) -> str:
        if isinstance(expr, Number):
            return f"({expr.value!r})" if math.isfinite(expr.value) else "INF"
        if isinstance(expr, Count):
            return f"({' + '.join(self._species[n] for n in self._system.members[expr.index])})"
        if not isinstance(expr, Call):
            return self._parameters[expr.index] if isinstance(expr, Constant) else "time"
        parts = [self._formula(argument) for argument in expr.arguments]
        if (pole := _pole(expr)) is not None:
            # Makes 0/0 into 0 with plain arithmetic, which every simulator has.
            parts[pole] = f"({parts[pole]} + {self._tiny})"
        if not expr.function.isalpha():
            return f"({parts[0]} {expr.function} {parts[1]})"
        return (
            f"({ {'neg': '-', 'log': 'ln'}.get(expr.function, expr.function) }({', '.join(parts)}))"
        )


def _pole(call: Call) -> int | None:
    """The argument at whose 0 a call is infinite, as N is in I / N, I * N^-1 and I * log(N)."""
    last = call.arguments[-1]
    if call.function == "/":
        return None if isinstance(last, Number) and last.value else 1
    negative = (
        last.value < 0 if isinstance(last, Number) else getattr(last, "function", "") == "neg"
    )
    return 0 if call.function == "log" or (call.function == "^" and negative) else None
