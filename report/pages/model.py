"""The figures and tables of the model itself, which every report shows."""

from collections.abc import Iterator
from typing import Any

from ...model import Scenario
from ...model.basics import listed
from ...model.spec import Change, FlowSpec, Value
from ..figures import Figure, contact_map, flow_diagram, region_map, series_plot
from ..words import Grid, grid, label_of, labelled, number

_BOXES = 12
_MOST_ROWS = 60


def model_figures(scenario: Scenario, **map_options: Any) -> dict[str, Figure | None]:
    groups = scenario.spec.groups
    return {
        "diagram": flow_diagram(scenario) if len(scenario.compartments) <= _BOXES else None,
        "map": region_map(scenario, **map_options) if scenario.regions[1:] else None,
        "contacts": contact_map(scenario) if groups and groups.contacts else None,
        "inputs": series_plot(scenario) if scenario.spec.series else None,
    }


def model_tables(scenario: Scenario) -> list[Grid]:
    """The parts of the file that it has, as they were typed."""
    spec = scenario.spec
    tables = {
        ("equation", "right-hand side"): [
            [f"d{name}/dt", _typed(value)] for name, value in spec.equations.items()
        ],
        ("flow", "from → to : rate"): [
            [labelled(scenario, name), "\n".join(_arrows(specs))]
            for name, specs in spec.flows.items()
        ],
        ("definition", "stands for"): [
            [labelled(scenario, name), _typed(value)] for name, value in spec.definitions.items()
        ],
        ("counter", "counts the events of"): [
            [labelled(scenario, name), ", ".join(flows)] for name, flows in spec.counters.items()
        ],
        ("change", "happens", "and does"): [
            [str(n), _moment(change), "\n".join(_effects(change))]
            for n, change in enumerate(spec.changes, start=1)
        ],
    }
    return [grid([*header], rows, _MOST_ROWS) for header, rows in tables.items() if rows]


def model_remarks(scenario: Scenario) -> Iterator[str]:
    """What the names mean, and what holds beyond the tables."""
    spec = scenario.spec
    if any(label_of(scenario, name) for name in scenario.compartments):
        yield f"Compartments: {', '.join(labelled(scenario, n) for n in scenario.compartments)}."
    if spec.groups:
        names = listed([labelled(scenario, name) for name in scenario.groups])
        ageing = " People age from each group to the next." * (spec.groups.ageing is not False)
        yield f"Every compartment is split into the groups {names}.{ageing}"
    for name, series in spec.series.items():
        yield (
            f"{labelled(scenario, name)} follows a series of {len(series.times):,} values by "
            f"{series.between}, from time {series.times[0]:g} to {series.times[-1]:g}."
        )
    values = [f"{labelled(scenario, n)} = {number(x, 6)}" for n, x in scenario.parameters.items()]
    if values:
        lead = "At time 0: " if spec.series or spec.changes else ""
        yield lead + ", ".join(values[:40]) + ", …" * bool(values[40:])


def _typed(value: Value) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_typed, value))}]"
    return value if isinstance(value, str) else f"{value:.12g}"


def _arrows(specs: tuple[FlowSpec, ...]) -> Iterator[str]:
    for spec in specs:
        where = f"   (in {', '.join(spec.places)})" if spec.places else ""
        yield from (text + where for text in spec.flow)


def _moment(change: Change) -> str:
    if change.at is None:
        return f"{'once, ' if change.once else ''}when {change.when}"
    parts = ("at", change.at), ("then every", change.repeat), ("up to", change.last)
    return ", ".join(f"{word} {_typed(time)}" for word, time in parts if time is not None)


def _effects(change: Change) -> Iterator[str]:
    yield from (f"set {name} = {_typed(value)}" for name, value in change.set.items())
    yield from (f"move {arrow}" for arrow in _arrows(change.move))
    yield from (f"close {path}" for path in change.close)
    yield from (f"open {path}" for path in change.open)
