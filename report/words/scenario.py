"""The summary of a scenario."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ...model.basics import counted, joined, listed, say
from .parts import MOST_ROWS, Blocks, grid, labelled, role_sentences, term

if TYPE_CHECKING:
    from ...model import Scenario
    from ...model.spec import Change

_MOST_VALUES = 30
_MOST_DERIVED = 200  # the file does not show these arrows, so all are listed


def scenario_summary(scenario: Scenario) -> Blocks:
    spec = scenario.spec
    yield scenario.title
    yield from filter(
        None, [spec.description, spec.source and say("Source: {source}", source=spec.source)]
    )
    regions, system = len(scenario.regions), scenario.system
    yield (
        say(
            "There are {population:,} individuals in {regions} and {lanes}, with {flows}, for "
            "{until:g} {units}.",
            population=scenario.population,
            regions=counted(regions, "region"),
            lanes=counted(len(scenario.places) - regions, "lane"),
            flows=counted(len(system.flows), "flow"),
            until=scenario.until,
            units=scenario.time_units,
        )
    )
    yield from _groups(scenario)
    yield from _flows(scenario)
    definitions = [f"{name} = {value}" for name, value in spec.definitions.items()]
    yield from _listing(say("Definitions"), definitions, "; ")
    yield from role_sentences(scenario)
    for name, flows in spec.counters.items():
        yield say(
            "{name} is the running total of {flows}.",
            name=labelled(scenario, name),
            flows=listed(flows),
        )
    yield from _listing(
        say("Parameters"),
        [say("{name} = {value:g}", name=n, value=v) for n, v in scenario.parameters.items()],
    )
    yield from _series(scenario)
    triggers = [_trigger(change) for change in spec.changes if change.when]
    yield from triggers[:MOST_ROWS]
    if more := len(triggers[MOST_ROWS:]):
        yield say("There are {more:,} more triggers.", more=more)
    yield from _listing(say("Variants"), scenario.variants)


def _listing(title: str, items: Sequence[str], joint: str = ", ") -> Iterator[str]:
    if items:
        more = f"{joint}..." if items[_MOST_VALUES:] else ""
        yield title + ": " + joined(items[:_MOST_VALUES], joint) + more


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
        yield (
            say("The equations and [flows] give these arrows:")
            if has_own
            else say("The equations give these arrows:")
        )
    if rows:
        yield grid(
            [say("flow"), say("from -> to : rate")],
            rows,
            _MOST_DERIVED if derivation else MOST_ROWS,
        )
    if derivation and derivation.choices:
        yield say("Other arrows would give the same equations. These choices were made:")
        yield from ("- " + choice for choice in derivation.choices)
        yield say("To choose otherwise, edit what `epipath show SCENARIO --flows` prints.")


def _groups(scenario: Scenario) -> Iterator[str]:
    if groups := scenario.spec.groups:
        yield from _listing(say("Groups"), groups.names)
        if groups.contacts.keys() - {"contacts"}:
            layers = list(groups.contacts)
            yield say(
                "They meet in {layers}: {names}.",
                layers=counted(len(layers), "layer"),
                names=listed(layers),
            )
        elif groups.contacts:
            yield say("They meet by a matrix of contacts.")
        if groups.ageing is not False:
            yield say("People age from each group into the next.")


def _series(scenario: Scenario) -> Iterator[str]:
    for name, series in scenario.spec.series.items():
        yield (
            say(
                "{name} follows {values} by {between}, from time {start:g} to {end:g}. They lie "
                "between {low:g} and {high:g}.",
                name=labelled(scenario, name),
                values=counted(len(series.times), "value"),
                between=term(series.between),
                start=series.times[0],
                end=series.times[-1],
                low=min(series.values),
                high=max(series.values),
            )
        )


def _trigger(change: Change) -> str:
    effects = [
        say("sets {name} to {value}", name=name, value=_value(value))
        for name, value in change.set.items()
    ]
    effects += [say("moves {text}", text=text) for spec in change.move for text in spec.flow]
    effects += [say("closes {path}", path=path) for path in change.close]
    effects += [say("opens {path}", path=path) for path in change.open]
    if effects[MOST_ROWS:]:
        effects[MOST_ROWS:] = [say("makes {count:,} more changes", count=len(effects) - MOST_ROWS)]
    moment = say("The first time") if change.once else say("Each time")
    return say(
        "{moment} that {condition} turns true, a trigger {effects}.",
        moment=moment,
        condition=change.when,
        effects=listed(effects) or say("notes it"),
    )


def _value(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value)
