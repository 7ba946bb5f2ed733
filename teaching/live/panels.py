"""What the live page shows. templates/page.py only wires these to its controls."""

import io
import math
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from threading import Lock
from typing import Any, NamedTuple

from ...abm import Job, ensemble
from ...deterministic import Dial, changes_left_out, r0_doubts, r0_or_nan, run_ode
from ...deterministic.thresholds import parameter_labels
from ...model import (
    DEFAULT_SCENARIO,
    EpipathError,
    Result,
    Scenario,
    builtin_names,
    find_scenario,
    loads,
    read_scenario_text,
)
from ...model.basics import NotDefined, quietly
from ...model.spec import Value, locate_settings
from ...model.tables import csv_appender
from ...report.figures import overview, quick_curves
from ...report.pages import animate, comparison_page, render_template
from ...report.words import FiringTally, labelled
from ...validation import Comparison, outbreak_probability
from ...validation.theory import first_case_doubts, has_first_case
from ...validation.verdict import expected_events

_MOST_SLIDERS = 24
_MOST_MEMBERS = 8  # of a list, each with a slider
_ENSEMBLE_EVENTS = 1.8e7  # what two cores do in about a second
_AGENT_EVENTS = 3e6
# scipy's LSODA and matplotlib's settings are shared by all threads, and so by all open pages.
_ONE_AT_A_TIME = Lock()


class Slider(NamedTuple):
    start: float
    stop: float
    step: float
    value: float


class Superseded(Exception):
    """The controls have moved on, so this work is not wanted."""


def sources() -> list[str]:
    """The scenario that the command named, then the built-ins."""
    return list(
        dict.fromkeys([os.environ.get("EPIPATH_LAB_SCENARIO", DEFAULT_SCENARIO), *builtin_names()])
    )


def source_text(source: str) -> str:
    return read_scenario_text(find_scenario(source))


def read_editor(text: str, source: str) -> tuple[Scenario | None, str]:
    """The scenario in the editor, or else its error as HTML."""
    try:
        return loads(text, folder=find_scenario(source).parent), ""
    except EpipathError as error:
        return None, error_panel(error)


def sliders(scenario: Scenario) -> dict[str, Slider]:
    """A list has a slider for each group if there is room, and else one for a factor on them all.
    A series has none."""
    ranges = {}
    for name in _slider_names(scenario):
        if math.isfinite(value := Dial(scenario, name).value):
            step = 10.0 ** (math.floor(math.log10(abs(value) or 1)) - 2)
            shown = float(f"{value:.3g}")
            ends = (float(f"{end:.3g}") for end in (min(0, 3 * shown), max(0, 3 * shown) or 1))
            ranges[name] = Slider(next(ends), next(ends), step, shown)
    return ranges


def _slider_names(scenario: Scenario) -> list[str]:
    labels = parameter_labels(scenario)[: _MOST_SLIDERS * (len(scenario.groups) + 1)]
    members: dict[str, list[str]] = {}
    for label, setting in zip(labels, locate_settings(scenario.spec, labels), strict=True):
        if setting.group is None:
            members[label] = []
        else:
            members[next(reversed(members))].append(label)
    names, room = [], _MOST_SLIDERS - len(members)
    for whole, own in members.items():
        fits = 0 < len(own) <= min(room + 1, _MOST_MEMBERS)
        names += own if fits else [whole]
        room -= len(own) - 1 if fits else 0
    return names[:_MOST_SLIDERS]


def slider_label(scenario: Scenario, name: str) -> str:
    return as_text(str(Dial(scenario, name)).removesuffix(name) + labelled(scenario, name))


def as_text(text: str) -> str:
    """marimo reads a label as Markdown, in which any sign may mean something."""
    return "".join(sign if sign.isalnum() or sign == " " else f"&#{ord(sign)};" for sign in text)


def populations(scenario: Scenario) -> list[int]:
    sizes = [lead * 10**power for power in range(2, 6) for lead in (1, 2, 5)]
    return sorted({*sizes, 10**6, scenario.population})


@dataclass
class Experiment:
    """One setting of the controls."""

    scenario: Scenario
    seed: int
    ode: Result
    comparison: Comparison | None = None

    @classmethod
    def from_controls(
        cls,
        base: Scenario,
        values: Mapping[str, float],
        population: int,
        is_open: Mapping[str, bool],
        seed: int,
    ) -> "Experiment":
        # A slider that was not moved leaves its parameter exact, and derived if it was.
        resting = sliders(base)
        moved: dict[str, Value] = {}
        for name, value in values.items():
            moved |= Dial(base, name).setting(value) if value != resting[name].value else {}
        keys = base.to_dict()
        for name, state in is_open.items():
            if state == base.spec.paths[name].closed:
                keys["paths"][name]["closed"] = not state
        if population != base.population and base.population:
            keys["scale"] = population / float(base.system.initial.sum())
        with _ONE_AT_A_TIME, quietly():
            scenario = Scenario(**keys).with_parameters(moved)
            return cls(scenario, seed, run_ode(scenario.homogeneous()))

    def mean_field(self) -> str:
        """R0, the outbreak probability and the ODE's curves."""
        chance = None
        with _ONE_AT_A_TIME:
            with suppress(NotDefined):
                chance = outbreak_probability(self.scenario)
            figure = quick_curves(self.ode)
            return _panel(
                "ode",
                r0=r0_or_nan(self.scenario),
                chance=chance if has_first_case(self.scenario) else None,
                doubts=[*r0_doubts(self.scenario), *first_case_doubts(self.scenario)],
                left_out=changes_left_out(self.scenario),
                firings=list(FiringTally(self.scenario).add(self.ode).sentences()),
                figure=figure,
                scenario=self.scenario,
            )

    def run_stochastic(self, show: Callable[[str, str], None], wanted: Callable[[], bool]) -> None:
        """Show the ensemble, and then the agents on the map. Stop as soon as it is not `wanted`."""

        def go_on(*_: Any) -> None:
            if not wanted():
                raise Superseded

        try:
            self._run(show, go_on)
        except Superseded:
            pass
        except EpipathError as error:
            show(error_panel(error), "")

    def table(self) -> bytes:
        file = io.BytesIO()
        csv_appender(file)(self._compared(lambda *_: None).runs.to_arrow())
        return file.getvalue()

    def report(self) -> bytes:
        comparison = self._compared(lambda *_: None)
        with _ONE_AT_A_TIME:
            return comparison_page(comparison).encode()

    def _run(self, show: Callable[[str, str], None], go_on: Callable[..., None]) -> None:
        comparison = self._compared(go_on)
        with _ONE_AT_A_TIME:
            go_on()
            verdict = _panel(
                "verdict", comparison=comparison, figure=overview(comparison, height=1.9)
            )
            small = expected_events(self.scenario) + self.scenario.population <= _AGENT_EVENTS
        message = (
            "The Mesa agents are running."
            if small
            else "Too many events to animate. Lower the population."
        )
        go_on()
        show(verdict, _panel("note", message=message))
        if small:
            animation = animate(self.scenario, seed=self.seed, on_step=go_on)
            with _ONE_AT_A_TIME:
                go_on()
                figure = overview(comparison, extra=animation.result, height=1.9)
                panels = (
                    _panel("verdict", comparison=comparison, figure=figure),
                    animation._repr_html_(),
                )
            go_on()
            show(*panels)

    def _compared(self, go_on: Callable[..., None]) -> Comparison:
        if self.comparison is None:
            alike = self.ode.scenario
            with _ONE_AT_A_TIME:
                events = expected_events(alike)
            job = Job(alike, "exact" if events < 5e6 else "leap", self.seed)
            runs = int(min(max(_ENSEMBLE_EVENTS / (events + 1), 40), 600))
            trial = ensemble(job, runs // 3, progress=go_on)
            reference = ensemble(job, runs - runs // 3, progress=go_on, first_run=runs)
            self.comparison = Comparison(trial, reference, self.ode, self.seed)
        return self.comparison


def error_panel(error: EpipathError) -> str:
    return _panel("error", message=str(error))


def _panel(kind: str, **values: Any) -> str:
    return render_template("panel.html", "epipath.teaching.live", kind=kind, **values)
