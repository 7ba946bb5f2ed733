"""What the compartments were found to be, in words."""

from collections.abc import Iterator

from ...model import Scenario
from ...model.basics import listed
from .blocks import MOST_ROWS

_MOST_SPECIES = 6


def role_sentences(scenario: Scenario) -> Iterator[str]:
    roles = scenario.roles
    for species in roles.species:
        members = listed(species.compartments)
        name = f"The species {species.name}" if species.name in scenario.spec.species else None
        lead = f"{name} is {members}." if name else f"One population: {members}."
        carriers = [name for name in species.compartments if name in roles.infected]
        origins = list(dict.fromkeys(n for name in carriers for n in roles.origins[name]))
        source = f", who come from {' or '.join(origins)}" if origins else ""
        yield f"{lead} Its infected are in {listed(carriers)}{source}." if carriers else lead
    if roles.reservoirs:
        yield f"A reservoir of the pathogen, not counted as cases: {listed(roles.reservoirs)}."
    if roles.counters:
        yield f"Only counting events: {listed(roles.counters)}."
    if filling := [name for name in roles.filling if name not in roles.counters]:
        yield f"Only filling, since nobody leaves: {listed(filling)}."
    if infections := list(dict.fromkeys(f.name for f in scenario.system.flows if f.infection)):
        more = f", and {len(infections) - MOST_ROWS:,} more" if infections[MOST_ROWS:] else ""
        yield f"The flows that are new infections: {', '.join(infections[:MOST_ROWS])}{more}."
    if growth := list(dict.fromkeys(f.name for f in scenario.system.flows if f.kind == "growth")):
        yield f"Births while the rate is positive, and deaths while it is not: {listed(growth)}."


def kept_apart(scenario: Scenario) -> list[str | None]:
    """The species that a report shows one by one; None stands for all the cases together."""
    return [*scenario.species] if 1 < len(scenario.species) <= _MOST_SPECIES else [None]
