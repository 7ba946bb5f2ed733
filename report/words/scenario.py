"""The summary of a scenario."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...model.basics import counted, listed
from .blocks import MOST_ROWS, Blocks, grid
from .labels import labelled
from .roles import role_sentences

if TYPE_CHECKING:
    from ...model import Scenario
    from ...model.spec import Change

_MOST_VALUES = 30
_MOST_DERIVED = 200  # the file does not show these arrows, so all are listed


def scenario_summary(scenario: Scenario) -> Blocks:
    spec = scenario.spec
    yield scenario.title
    yield from filter(None, [spec.description, spec.source and f"Source: {spec.source}"])
    regions, system = len(scenario.regions), scenario.system
    yield (
        f"{scenario.population:,} individuals in {counted(regions, 'region')} and "
        f"{counted(len(scenario.places) - regions, 'lane')}, with "
        f"{counted(len(system.flows), 'flow')}, "
        f"for {scenario.until:g} {scenario.time_units}."
    )
    yield from _groups(scenario)
    yield from _flows(scenario)
    definitions = [f"{name} = {value}" for name, value in spec.definitions.items()]
    yield from _listing("Definitions", definitions, "; ")
    yield from role_sentences(scenario)
    for name, flows in spec.counters.items():
        yield f"{labelled(scenario, name)} is the running total of {listed(flows)}."
    yield from _listing("Parameters", [f"{n} = {v:g}" for n, v in scenario.parameters.items()])
    yield from _series(scenario)
    triggers = [_trigger(change) for change in spec.changes if change.when]
    yield from triggers[:MOST_ROWS]
    if more := len(triggers[MOST_ROWS:]):
        yield f"There are {more:,} more triggers."
    yield from _listing("Variants", scenario.variants)


def _listing(title: str, items: Sequence[str], joint: str = ", ") -> Iterator[str]:
    if items:
        more = f"{joint}..." if items[_MOST_VALUES:] else ""
        yield f"{title}: {joint.join(items[:_MOST_VALUES])}{more}"


def _flows(scenario: Scenario) -> Blocks:
    rows = [
        [name, text]
        for name, specs in scenario.spec.flows.items()
        for spec in specs
        for text in spec.flow
    ]
    derivation = scenario.derivation
    if derivation:
        has_own = len(rows) > len(derivation.flows)
        yield f"The equations{' and [flows]' * has_own} give these arrows:"
    if rows:
        yield grid(["flow", "from -> to : rate"], rows, _MOST_DERIVED if derivation else MOST_ROWS)
    if derivation and derivation.choices:
        yield "Other arrows would give the same equations. These choices were made:"
        yield from (f"- {choice}" for choice in derivation.choices)
        yield "To choose otherwise, edit what `epipath show SCENARIO --flows` prints."


def _groups(scenario: Scenario) -> Iterator[str]:
    if groups := scenario.spec.groups:
        yield from _listing("Groups", groups.names)
        if groups.contacts.keys() - {"contacts"}:
            layers = list(groups.contacts)
            yield f"They meet in {counted(len(layers), 'layer')}: {listed(layers)}."
        elif groups.contacts:
            yield "They meet by a matrix of contacts."
        if groups.ageing is not False:
            yield "People age from each group into the next."


def _series(scenario: Scenario) -> Iterator[str]:
    for name, series in scenario.spec.series.items():
        yield (
            f"{labelled(scenario, name)} follows {counted(len(series.times), 'value')} by "
            f"{series.between}, from time {series.times[0]:g} to {series.times[-1]:g}. They lie "
            f"between {min(series.values):g} and {max(series.values):g}."
        )


def _trigger(change: Change) -> str:
    effects = [f"sets {name} to {_value(value)}" for name, value in change.set.items()]
    effects += [f"moves {text}" for spec in change.move for text in spec.flow]
    effects += [f"closes {path}" for path in change.close]
    effects += [f"opens {path}" for path in change.open]
    if effects[MOST_ROWS:]:
        effects[MOST_ROWS:] = [f"makes {len(effects) - MOST_ROWS:,} more changes"]
    moment = "The first time" if change.once else "Each time"
    return f"{moment} that {change.when} turns true, a trigger {listed(effects) or 'notes it'}."


def _value(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
