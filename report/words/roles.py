"""What the compartments were found to be, in words."""

from collections.abc import Iterator

from ...model import Scenario
from ...model.basics import listed
from .blocks import MOST_ROWS

_MOST_SPECIES = 6


def role_sentences(scenario: Scenario) -> Iterator[str]:
    roles, system = scenario.roles, scenario.system
    for species in roles.species:
        named = species.name in scenario.spec.species
        subject = f"The species {species.name}" if named else "A population"
        text = f"{subject} is made up of {listed(species.compartments)}."
        if carriers := [name for name in species.compartments if name in roles.infected]:
            origins = dict.fromkeys(origin for name in carriers for origin in roles.origins[name])
            source = f", and come from {' or '.join(origins)}" if origins else ""
            text += f" Its infected are in {listed(carriers)}{source}."
        yield text
    if roles.reservoirs:
        yield f"The pathogen has a reservoir in {listed(roles.reservoirs)}, which holds no cases."
    if roles.counters:
        yield f"Events are only counted in {listed(roles.counters)}."
    if filling := [name for name in roles.filling if name not in roles.counters]:
        yield f"Nobody ever leaves {listed(filling)}."
    if infections := system.flow_names(system.infection_flows):
        more = f", and {len(infections) - MOST_ROWS:,} more" if infections[MOST_ROWS:] else ""
        yield f"These flows are new infections: {', '.join(infections[:MOST_ROWS])}{more}."
    if growth := system.flow_names(system.flows_of_kind("growth")):
        yield f"These flows are births while positive, and deaths while negative: {listed(growth)}."


def kept_apart(scenario: Scenario) -> list[str | None]:
    """The species that a report shows one by one; None stands for all the cases together."""
    return [*scenario.species] if 1 < len(scenario.species) <= _MOST_SPECIES else [None]
