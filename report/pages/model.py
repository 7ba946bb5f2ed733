"""The figures and tables of the model itself, which every report shows."""

from collections.abc import Iterator
from typing import Any

from ...model import Scenario
from ...model.basics import joined, listed, say
from ...model.spec import Change, FlowSpec, Value
from ..figures import Figure, contact_map, flow_diagram, region_map, series_plot
from ..words import Grid, grid, label_of, labelled, number, term

_BOXES = 12
_MOST_ROWS = 60


def model_figures(
    scenario: Scenario, rates: bool = False, **map_options: Any
) -> dict[str, Figure | None]:
    groups = scenario.spec.groups
    return {
        "diagram": flow_diagram(scenario, rates=rates)
        if len(scenario.compartments) <= _BOXES
        else None,
        "map": region_map(scenario, **map_options) if scenario.regions[1:] else None,
        "contacts": contact_map(scenario) if groups and groups.contacts else None,
        "inputs": series_plot(scenario) if scenario.spec.series else None,
    }


def model_tables(scenario: Scenario) -> list[Grid]:
    """The parts of the file that it has, as they were typed."""
    spec = scenario.spec
    tables = {
        (say("equation"), say("right-hand side")): [
            [f"d{name}/dt", _typed(value)] for name, value in spec.equations.items()
        ],
        (say("flow"), say("from → to : rate")): [
            [labelled(scenario, name), joined(_arrows(specs), "\n")]
            for name, specs in spec.flows.items()
        ],
        (say("definition"), say("what it stands for")): [
            [labelled(scenario, name), _typed(value)] for name, value in spec.definitions.items()
        ],
        (say("counter"), say("the flows whose events it counts")): [
            [labelled(scenario, name), ", ".join(flows)] for name, flows in spec.counters.items()
        ],
        (say("change"), say("when it happens"), say("what it does")): [
            [str(n), _moment(change), joined(_effects(change), "\n")]
            for n, change in enumerate(spec.changes, start=1)
        ],
    }
    return [grid([*header], rows, _MOST_ROWS) for header, rows in tables.items() if rows]


def model_remarks(scenario: Scenario) -> Iterator[str]:
    """What the names mean, and what holds beyond the tables."""
    spec = scenario.spec
    if any(label_of(scenario, name) for name in scenario.compartments):
        yield say(
            "Compartments: {names}.",
            names=", ".join(labelled(scenario, n) for n in scenario.compartments),
        )
    if spec.groups:
        names = listed([labelled(scenario, name) for name in scenario.groups])
        ageing = (
            " " + say("People age from each group into the next.")
            if spec.groups.ageing is not False
            else ""
        )
        yield say("Every compartment is split into the groups {names}.", names=names) + ageing
    for name, series in spec.series.items():
        yield (
            say(
                "{name} follows a series of {count:,} values by {between}, from time {start:g} to "
                "{end:g}.",
                name=labelled(scenario, name),
                count=len(series.times),
                between=term(series.between),
                start=series.times[0],
                end=series.times[-1],
            )
        )
    values = [labelled(scenario, n) + " = " + number(x, 6) for n, x in scenario.parameters.items()]
    if values:
        lead = say("At time 0: ") if spec.series or spec.changes else ""
        yield lead + joined(values[:40]) + ", …" * bool(values[40:])


def _typed(value: Value) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_typed, value))}]"
    return value if isinstance(value, str) else f"{value:.12g}"


def _arrows(specs: tuple[FlowSpec, ...]) -> Iterator[str]:
    for spec in specs:
        where = "   " + say("(in {places})", places=", ".join(spec.places)) if spec.places else ""
        yield from (text + where for text in spec.flow)


def _moment(change: Change) -> str:
    if change.at is None:
        return (
            say("once, when {condition}", condition=change.when)
            if change.once
            else say("when {condition}", condition=change.when)
        )
    parts = (say("at"), change.at), (say("then every"), change.repeat), (say("up to"), change.last)
    return joined(word + " " + _typed(time) for word, time in parts if time is not None)


def _effects(change: Change) -> Iterator[str]:
    yield from (
        say("set {name} = {value}", name=name, value=_typed(value))
        for name, value in change.set.items()
    )
    yield from (say("move {arrow}", arrow=arrow) for arrow in _arrows(change.move))
    yield from (say("close {path}", path=path) for path in change.close)
    yield from (say("open {path}", path=path) for path in change.open)
