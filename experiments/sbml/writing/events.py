"""Changes, series and triggers as SBML's events.

A trigger's event only notes that this trigger holds a knob. Each parameter that triggers can reach
has a rule that follows from those notes, so derived parameters and closed paths follow at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....model import System
from ....model.chain import AS_SCHEDULED, Switched
from ....model.formulas import ONE, ZERO, Call, Constant, Expr, Name, leaves, substitute
from .elements import Elements, set_math
from .formulas import Formulas, number
from .moves import Step, steps_of


class _Change(NamedTuple):
    name: str
    condition: str
    steps: list[Step]


class Events:
    def __init__(
        self, system: System, elements: Elements, formulas: Formulas, tallies: list[dict[int, str]]
    ) -> None:
        self._system, self._elements, self._formulas = system, elements, formulas
        self._tallies, self._priority = tallies, 0
        self._holders = [
            elements.parameter("set last by trigger", AS_SCHEDULED + 1) for _ in range(system.knobs)
        ]
        choices = (choice for each in system.switched for choice in each.choices)
        self._epoch = elements.parameter("epoch", 0) if any(c.first for c in choices) else None
        self._scheduled = dict(enumerate(formulas.parameters))  # what the timed events set

    def add(self) -> None:
        for switched in self._system.switched:
            self._add_rule(switched)
        timed, triggered = list(self._timed()), list(self._triggered())
        if triggered:
            timed, triggered = self._uninterrupted(timed, triggered)
        for index, trigger in enumerate(self._system.triggers):
            if trigger.once:
                change = triggered[index]
                armed = self._elements.parameter(f"change {trigger.change} may fire", 1)
                change.steps[0][armed] = "0"
                triggered[index] = change._replace(condition=f"{armed} > 0 && {change.condition}")
        for name, condition, steps in (*timed, *triggered):
            for step in steps:
                self._add_event(name, condition, step)

    def _add_rule(self, switched: Switched) -> None:
        entry, identifier = Constant(switched.entry), self._scheduled.pop(switched.entry)
        own: Expr = entry
        if any(entry in leaves(choice.value) for choice in switched.choices):
            value = float(self._system.epochs[0].constants[entry.index])
            own = Name(self._elements.parameter(f"{identifier} as scheduled", value))
            self._scheduled[entry.index] = own.name
        pieces = []
        for value_, _, first, knob, trigger in switched.choices:
            formula = substitute(value_, lambda leaf: own if leaf == entry else leaf)
            pieces.append(self._formulas.text(formula))
            tests = [f"{self._epoch} >= {first}"] if first else []
            tests += [] if knob is None else [f"{self._holders[knob]} == {trigger + 1}"]
            if not tests:
                break
            pieces.append(" && ".join(tests))
        rule = f"piecewise({', '.join(pieces)})" if pieces[1:] else pieces[0]
        self._elements.rule(identifier, rule)

    def _timed(self) -> Iterator[_Change]:
        epochs = self._system.epochs
        for index, epoch in enumerate(epochs):
            settings: Step = {}
            if index:
                changed = np.flatnonzero(epoch.constants != epochs[index - 1].constants).tolist()
                for entry in filter(self._scheduled.__contains__, changed):
                    settings[self._scheduled[entry]] = number(epoch.constants[entry])
                settings |= {self._holders[k]: str(AS_SCHEDULED + 1) for k in sorted(epoch.resets)}
                settings |= {self._epoch: str(index)} if self._epoch else {}
            if settings or epoch.moves:
                steps = steps_of(settings, epoch.moves, self._formulas)
                yield _Change(f"change at {epoch.start:g}", f"time >= {number(epoch.start)}", steps)

    def _triggered(self) -> Iterator[_Change]:
        for index, trigger in enumerate(self._system.triggers):
            settings = {self._holders[knob]: str(index + 1) for knob in trigger.knobs}
            condition = self._condition(trigger.holds, iter(trigger.margins))
            steps = steps_of(settings, trigger.moves, self._formulas)
            yield _Change(f"when {trigger.when}", condition, steps)

    def _condition(self, holds: Expr, margins: Iterator[Expr]) -> str:
        def text(expr: Expr) -> str:
            return self._formulas.in_model_units(expr, self._gauge)

        if not isinstance(holds, Call):  # a comparison of the time, which timed events turn
            return f"({text(holds)} > 0)"
        if holds.function in ("min", "max"):
            joint = " && " if holds.function == "min" else " || "
            return f"({joint.join(self._condition(part, margins) for part in holds.arguments)})"
        margin = next(margins)
        is_difference = isinstance(margin, Call) and margin.function == "-"
        left, right = (
            margin.arguments if isinstance(margin, Call) and is_difference else (margin, ZERO)
        )
        if self._system.scale != 1 or isinstance(left, Call) or isinstance(right, Call):
            return f"({text(holds)} > 0)"  # with its allowance for rounding
        return f"({text(left)} {'>' if holds.arguments[0] == ONE else '>='} {text(right)})"

    def _gauge(self, index: int) -> list[str]:
        bins, flows = self._system.gauges[index]
        if not flows:
            return [self._formulas.species[each] for each in bins]
        tally = next(
            tally
            for tally in self._tallies
            if (chosen := {tally.get(flow) for flow in flows})
            and {flow for flow, species in tally.items() if species in chosen} == set(flows)
        )
        return list(dict.fromkeys(tally[flow] for flow in flows))

    def _uninterrupted(
        self, timed: list[_Change], triggered: list[_Change]
    ) -> tuple[list[_Change], list[_Change]]:
        """Conditions keep their truth while a change is half made, and before the moves at time 0.

        SBML would look at them after every step.
        """
        starts_busy = bool(self._system.epochs[0].moves)
        if not starts_busy and not any(change.steps[1:] for change in (*timed, *triggered)):
            return timed, triggered
        busy = self._elements.parameter("change under way", float(starts_busy))
        truths = {self._elements.parameter("was true", 0): c.condition for c in triggered}
        for index, (_, _, steps) in enumerate((*timed, *triggered)):
            if index == 0 and starts_busy:
                steps[-1][busy] = "0"
            elif steps[1:]:
                steps[0] |= {was: f"piecewise(1, {now}, 0)" for was, now in truths.items()}
                steps[0][busy], steps[-1][busy] = "1", "0"
        return timed, [
            change._replace(condition=f"(({busy} > 0 && {was} > 0) || ({busy} < 1 && {now}))")
            for change, (was, now) in zip(triggered, truths.items(), strict=True)
        ]

    def _add_event(self, name: str, condition: str, step: Step) -> None:
        event = self._elements.model.createEvent()
        self._elements.identify(event, name)
        event.setUseValuesFromTriggerTime(False)
        set_math(event.createPriority(), str(self._priority))
        self._priority -= 1
        trigger = event.createTrigger()
        set_math(trigger, condition)
        trigger.setInitialValue(False)
        trigger.setPersistent(True)
        for variable, formula in step.items():
            assignment = event.createEventAssignment()
            assignment.setVariable(variable)
            set_math(assignment, formula)
