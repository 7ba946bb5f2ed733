"""Everything that can be derived from a scenario without running it. Each part is made on
demand."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

from .. import deterministic
from ..deterministic import (
    Assumption,
    Dial,
    Equilibrium,
    Linearisation,
    NextGeneration,
    fade_out,
    jumping_flows,
    r0_doubts,
)
from ..deterministic.equilibrium import LARGEST_SEARCH, LARGEST_SPECTRUM, METHOD, infected_block
from ..deterministic.thresholds import checked_r0, parameter_labels
from ..model import DEFAULT_SCENARIO, EpipathError, ScenarioLike, load
from ..model.basics import Displayable, NotDefined, jsonable, listed, presenter
from ..model.chain import rate_period
from ..validation import outbreak_probability, outbreak_probability_by_place
from ..validation.theory import first_case_doubts, outbreak_probability_by_compartment

if TYPE_CHECKING:
    from ..deterministic.symbolic import ClosedForm, Formulas

_Part = TypeVar("_Part")
_SENSITIVITY_WORK = 20_000  # flows times parameters


def analyze(scenario: ScenarioLike = DEFAULT_SCENARIO) -> Analysis:
    """R0, equilibria, stability and the chance of an outbreak, each computed when first read."""
    return Analysis(scenario)


class Analysis(Displayable):
    """R0, equilibria, stability and the chance of an outbreak, before any change.

    A part that the model does not have is None, and `explanations` then says why. `warnings`
    holds what must be known beside the numbers.
    """

    def __init__(self, scenario: ScenarioLike) -> None:
        self.scenario = load(scenario)
        self.explanations: dict[str, str] = {}
        self.thresholds: dict[str, float | None] = {}  # those asked for so far
        system = self.scenario.system
        if period := rate_period(system):
            self.explanations["period"] = (
                f"the rates repeat after {period:g} {self.scenario.time_units}, and R0 is the "
                "periodic one. F, V and their matrix are means over the period."
            )
        if left_out := deterministic.changes_left_out(self.scenario):
            self.explanations["time"] = left_out
        if features := self.scenario.individual_features:
            self.explanations["people"] = (
                f"this analysis takes people to be alike, leaving out {', '.join(features)}."
            )

    @cached_property
    def r0(self) -> float | None:
        return self._attempt("r0", lambda: checked_r0(self.scenario.system))

    @cached_property
    def r_initial(self) -> float | None:
        """The reproduction number at the initial state, with the rates of time 0."""
        return self._attempt("r_initial", lambda: deterministic.r_initial(self.scenario))

    @cached_property
    def warnings(self) -> list[str]:
        """Each doubt about R0 or the chance of an outbreak, as a sentence."""
        doubts = r0_doubts(self.scenario)
        lasting = any(p.kind == "endemic" and p.stability == "stable" for p in self.equilibria)
        if self.r0 is not None and self.r0 < 1 and lasting:
            doubts.append(
                "R0 is below 1, and yet a stable endemic equilibrium exists. A few cases die out, "
                "but an infection that is already widespread can last."
            )
        return [*doubts, *filter(None, [self._fade_out()]), *first_case_doubts(self.scenario)]

    @cached_property
    def r0_by_place(self) -> dict[str, float]:
        return {} if self.r0 is None else self._generation.r0_by_place

    @cached_property
    def r0_by_group(self) -> dict[str, float]:
        """Each group's own R0: the cases that it causes within itself."""
        return {} if self.r0 is None else self._generation.r0_by_group

    @cached_property
    def shares_by_group(self) -> dict[str, float]:
        """Each group's share of the new cases, early in an outbreak from the initial state."""
        if not self.scenario.groups or self.r_initial is None:
            return {}
        shares = partial(deterministic.shares_by_group, self.scenario.system)
        return self._attempt("shares_by_group", shares) or {}

    @cached_property
    def r0_with_repeats(self) -> float | None:
        """The periodic R0 under the changes that repeat, such as a pulse vaccination."""
        with suppress(NotDefined):  # the reason is among the warnings
            return None if self.r0 is None else deterministic.r0_with_repeats(self.scenario)
        return None

    @property
    def next_generation(self) -> NextGeneration | None:
        """F, V and F V^-1 as numbers."""
        return None if self.r0 is None else self._generation

    @cached_property
    def closed_form(self) -> ClosedForm | None:
        """R0 in the parameters."""
        from ..deterministic.symbolic import closed_form_r0

        if rate_period(self.scenario.system):
            self.explanations["closed_form"] = "the periodic R0 is found numerically."
            return None
        return self._given_r0("closed_form", lambda: closed_form_r0(self.scenario))

    @cached_property
    def formulas(self) -> Formulas | None:
        """The equations, F and V in symbols."""
        from ..deterministic.symbolic import formulas

        return self._attempt("formulas", lambda: formulas(self.scenario))

    @cached_property
    def equilibria(self) -> list[Equilibrium]:
        size = len(self.scenario.system.bins)
        self.explanations["equilibria"] = f"searched by {METHOD}"
        if size > LARGEST_SEARCH:
            spectra = (
                f", and eigenvalues for more than {LARGEST_SPECTRUM}"
                if size > LARGEST_SPECTRUM
                else ""
            )
            self.explanations["equilibria"] = (
                f"the search for endemic ones is left out for more than {LARGEST_SEARCH} "
                f"cells{spectra}."
            )
        elif jumping := jumping_flows(self.scenario.system):
            self.explanations["equilibria"] += (
                f" Flow {jumping[0]!r} jumps with the counts, and a state that the jump itself "
                "holds in place is not found."
            )
        if rate_period(self.scenario.system):
            self.explanations["equilibria"] = (
                "with periodic rates an endemic state is a cycle, and none is searched for. The "
                "disease-free state is shown at time 0."
            )
        return deterministic.equilibria(self.scenario)

    @cached_property
    def infected_block(self) -> Linearisation | None:
        """F - V, whose stability changes at R0 = 1."""
        system = self.scenario.system
        plain = len(system.bins) <= LARGEST_SPECTRUM and rate_period(system) is None
        return infected_block(system) if plain and self.r0 is not None else None

    @cached_property
    def assumptions(self) -> list[Assumption]:
        return deterministic.assumptions(self.scenario)

    @cached_property
    def sensitivity(self) -> dict[str, float] | None:
        """For each parameter, the % change of R0 for 1% more of it."""

        def indices() -> dict[str, float]:
            if (
                len(self.scenario.system.flows) * len(parameter_labels(self.scenario))
                > _SENSITIVITY_WORK
            ):
                raise NotDefined(
                    "left out for a system this large; call epipath.deterministic.sensitivity."
                )
            found = deterministic.sensitivity(self.scenario)
            if lacking := [name for name, index in found.items() if math.isnan(index)]:
                self.explanations["sensitivity"] = (
                    f"there is no index for {listed(lacking[:12])}, since the least change makes "
                    "R0 jump or leaves no disease-free equilibrium."
                )
            return found

        return self._given_r0("sensitivity", indices)

    @cached_property
    def outbreak_probability(self) -> float | None:
        """The chance of a major outbreak from the initial state."""
        if self.r_initial is None:
            return None
        return self._attempt("outbreak_probability", lambda: outbreak_probability(self.scenario))

    @cached_property
    def outbreak_probability_by_compartment(self) -> dict[str, float]:
        """From one individual in each infected compartment."""
        known = self.outbreak_probability is not None
        return outbreak_probability_by_compartment(self.scenario) if known else {}

    @cached_property
    def outbreak_probability_by_place(self) -> dict[str, float]:
        """From one new case in each place."""
        known = self.outbreak_probability is not None
        return outbreak_probability_by_place(self.scenario) if known else {}

    def threshold(self, parameter: str) -> float | None:
        """The value of `parameter` at which R0 = 1. If it has one for each group, it is the
        factor on them all."""
        if Dial(self.scenario, parameter).is_factor:
            self.explanations[f"threshold of {parameter}"] = (
                f"{parameter} has a value for each group, so this is a factor on them all."
            )
        if parameter not in self.thresholds:
            search = partial(deterministic.threshold, self.scenario, parameter)
            self.thresholds[parameter] = self._given_r0(f"threshold of {parameter}", search)
        return self.thresholds[parameter]

    def equations(self) -> str:
        """The ODE in plain text, with its counters and definitions."""
        if self.formulas is None:
            raise NotDefined(self.explanations["formulas"])
        return self.formulas.text()

    def latex(self) -> str:
        """The equations, F, V, the next-generation matrix and R0, to paste into a paper."""
        if self.formulas is None:
            return f"% {self.explanations['formulas']}\n"
        return self.formulas.latex(self.next_generation, self.closed_form)

    def to_dict(self) -> dict[str, Any]:
        """What `epipath analyze --json` prints."""
        generation, form = self.next_generation, self.closed_form
        small = generation is not None and len(generation.bins) <= LARGEST_SEARCH
        matrices = (
            generation
            and small
            and {
                "cells": generation.labels,
                "F": generation.F.toarray(),
                "V": generation.V.toarray(),
                "matrix": generation.matrix,
            }
        )
        parts = {
            "r0": self.r0,
            "r_initial": self.r_initial,
            "period": rate_period(self.scenario.system),
            "warnings": self.warnings,
            "r0_by_place": self.r0_by_place,
            "r0_by_group": self.r0_by_group,
            "shares_by_group": self.shares_by_group,
            "r0_with_repeats": self.r0_with_repeats,
            "equilibria": [point.to_dict() for point in self.equilibria],
            "outbreak_probability": self.outbreak_probability,
            "outbreak_probability_by_place": self.outbreak_probability_by_place,
            "outbreak_probability_by_compartment": self.outbreak_probability_by_compartment,
            "closed_form": form and str(form),
            "closed_form_lines": form and {str(name): str(part) for name, part in form.lines},
            "r0_by_route": form and form.routes,
            "next_generation": matrices or None,
            "sensitivity": self.sensitivity,
            "thresholds": self.thresholds,
            "assumptions": [assumption._asdict() for assumption in self.assumptions],
            "equations": self.equations() if self.formulas else None,
            "latex": self.latex() if self.formulas else None,
        }
        return dict(jsonable(parts | {"explanations": self.explanations}))

    def save(self, folder: str | os.PathLike[str], *, parameter: str | None = None) -> None:
        """Write report.html and analysis.json. The report varies `parameter` in a bifurcation
        diagram."""
        presenter().save(self, folder, parameter=parameter)

    def __repr__(self) -> str:
        return (
            f"<Analysis of {self.scenario.title!r}: R0 = "
            f"{math.nan if self.r0 is None else self.r0:.6g}>"
        )

    def _fade_out(self) -> str | None:
        small = self.scenario.infected and len(self.scenario.system.bins) <= LARGEST_SPECTRUM
        with suppress(EpipathError):  # an ODE without a solution shows among the assumptions
            return fade_out(self.scenario) if small else None
        return None

    @cached_property
    def _generation(self) -> NextGeneration:
        return deterministic.next_generation(self.scenario.system)

    def _attempt(self, name: str, compute: Callable[[], _Part]) -> _Part | None:
        try:
            return compute()
        except NotDefined as reason:
            self.explanations[name] = str(reason)
            return None

    def _given_r0(self, name: str, compute: Callable[[], _Part]) -> _Part | None:
        return None if self.r0 is None else self._attempt(name, compute)
