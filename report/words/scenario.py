"""The summary of a scenario."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...model.basics import counted
from .blocks import Blocks, grid
from .roles import role_sentences

if TYPE_CHECKING:
    from ...model import Scenario


def scenario_summary(scenario: Scenario) -> Blocks:
    yield scenario.title
    yield from filter(
        None,
        [scenario.spec.description, scenario.spec.source and f"Source: {scenario.spec.source}"],
    )
    regions, system = len(scenario.regions), scenario.system
    yield (
        f"{scenario.population:,} individuals in {counted(regions, 'region')} and "
        f"{counted(len(scenario.places) - regions, 'lane')}, with "
        f"{counted(len(system.flows), 'flow')}, "
        f"for {scenario.until:g} {scenario.time_units}."
    )
    flows = [
        [name, text]
        for name, specs in scenario.spec.flows.items()
        for spec in specs
        for text in spec.flow
    ]
    yield from [grid(["flow", "from -> to : rate"], flows)] if flows else []
    yield from role_sentences(scenario)
    values = [f"{name} = {value:g}" for name, value in scenario.parameters.items()]
    yield from (
        [f"Parameters: {', '.join(values[:30])}{', ...' if values[30:] else ''}"] if values else []
    )
    yield from [f"Variants: {', '.join(scenario.variants)}"] if scenario.variants else []
