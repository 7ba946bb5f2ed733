"""Everything that can be derived from a scenario without running it. Each part is made on
demand."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, TypeVar

from .. import deterministic
from ..deterministic import Assumption, Equilibrium, Linearisation, NextGeneration
from ..deterministic.equilibrium import LARGEST_SEARCH, LARGEST_SPECTRUM, METHOD, infected_block
from ..deterministic.thresholds import parameter_labels
from ..model import DEFAULT_SCENARIO, ScenarioLike, load
from ..model.basics import Displayable, NotDefined, jsonable, presenter
from ..validation import outbreak_probability, outbreak_probability_by_place

if TYPE_CHECKING:
    from ..deterministic.symbolic import ClosedForm, Formulas

_Part = TypeVar("_Part")
_SENSITIVITY_WORK = 20_000  # flows times parameters


def analyze(scenario: ScenarioLike = DEFAULT_SCENARIO) -> Analysis:
    """R0, equilibria, stability and the chance of an outbreak, each computed when first read."""
    return Analysis(scenario)


class Analysis(Displayable):
    """R0, equilibria, stability and the chance of an outbreak, at time 0.

    A part that the model does not have is None, and `explanations` then says why.
    """

    def __init__(self, scenario: ScenarioLike) -> None:
        self.scenario = load(scenario)
        self.explanations: dict[str, str] = {}
        self.thresholds: dict[str, float | None] = {}  # those asked for so far
        system = self.scenario.system
        if system.uses_time or system.epochs[1:]:
            self.explanations["time"] = (
                "rates change with time; this analysis holds them at time 0."
            )
        if features := self.scenario.individual_features:
            self.explanations["people"] = (
                f"this analysis takes people to be alike, leaving out {', '.join(features)}."
            )

    @cached_property
    def r0(self) -> float | None:
        return self._attempt("r0", lambda: self._generation.r0)

    @cached_property
    def r0_by_place(self) -> dict[str, float]:
        return {} if self.r0 is None else self._generation.r0_by_place

    @property
    def next_generation(self) -> NextGeneration | None:
        """F, V and F V^-1 as numbers."""
        return None if self.r0 is None else self._generation

    @cached_property
    def closed_form(self) -> ClosedForm | None:
        """R0 in the parameters."""
        from ..deterministic.symbolic import closed_form_r0

        return self._given_r0("closed_form", lambda: closed_form_r0(self.scenario))

    @cached_property
    def formulas(self) -> Formulas | None:
        """The equations, F and V in symbols."""
        from ..deterministic.symbolic import formulas

        return self._attempt("formulas", lambda: formulas(self.scenario.system))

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
        return deterministic.equilibria(self.scenario)

    @cached_property
    def infected_block(self) -> Linearisation | None:
        """F - V, whose stability changes at R0 = 1."""
        small = len(self.scenario.system.bins) <= LARGEST_SPECTRUM
        return infected_block(self.scenario.system) if small and self.r0 is not None else None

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
            return deterministic.sensitivity(self.scenario)

        return self._given_r0("sensitivity", indices)

    @cached_property
    def outbreak_probability(self) -> float | None:
        return self._given_r0("outbreak_probability", lambda: outbreak_probability(self.scenario))

    @cached_property
    def outbreak_probability_by_place(self) -> dict[str, float]:
        """From one new case in each place."""
        known = self.outbreak_probability is not None
        return outbreak_probability_by_place(self.scenario) if known else {}

    def threshold(self, parameter: str) -> float | None:
        """The value of `parameter` at which R0 = 1."""
        self.scenario.value_of(parameter)
        if parameter not in self.thresholds:
            search = partial(deterministic.threshold, self.scenario, parameter)
            self.thresholds[parameter] = self._given_r0(f"threshold of {parameter}", search)
        return self.thresholds[parameter]

    def latex(self) -> str:
        """The equations, F, V, the next-generation matrix and R0, to paste into a paper."""
        if self.formulas is None:
            return f"% {self.explanations['formulas']}\n"
        return self.formulas.latex(self.next_generation, self.closed_form)

    def to_dict(self) -> dict[str, Any]:
        """What `epipath analyze --json` prints."""
        generation = self.next_generation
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
            "r0_by_place": self.r0_by_place,
            "equilibria": [point.to_dict() for point in self.equilibria],
            "outbreak_probability": self.outbreak_probability,
            "outbreak_probability_by_place": self.outbreak_probability_by_place,
            "closed_form": self.closed_form and str(self.closed_form),
            "next_generation": matrices or None,
            "sensitivity": self.sensitivity,
            "thresholds": self.thresholds,
            "assumptions": [assumption._asdict() for assumption in self.assumptions],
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
