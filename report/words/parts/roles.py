"""What the compartments were found to be, in words."""

from collections.abc import Iterator

from ....model import Scenario
from ....model.basics import joined, listed, say
from .blocks import MOST_ROWS

_MOST_SPECIES = 6


def role_sentences(scenario: Scenario) -> Iterator[str]:
    roles, system = scenario.roles, scenario.system
    for species in roles.species:
        named = species.name in scenario.spec.species
        subject = (
            say("The species {species}", species=species.name) if named else say("A population")
        )
        text = say(
            "{subject} is made up of {compartments}.",
            subject=subject,
            compartments=listed(species.compartments),
        )
        if carriers := [name for name in species.compartments if name in roles.infected]:
            origins = dict.fromkeys(origin for name in carriers for origin in roles.origins[name])
            source = (
                say(", and come from {names}", names=joined(origins, say(" or ")))
                if origins
                else ""
            )
            text += say(
                " Its infected are in {carriers}{source}.", carriers=listed(carriers), source=source
            )
        yield text
    if roles.reservoirs:
        yield say(
            "The pathogen has a reservoir in {reservoirs}, which holds no cases.",
            reservoirs=listed(roles.reservoirs),
        )
    if roles.counters:
        yield say(
            "Nobody lives in {counters}: events are only counted there.",
            counters=listed(roles.counters),
        )
    if filling := [name for name in roles.filling if name not in roles.counters]:
        yield say("Nobody ever leaves {filling}.", filling=listed(filling))
    if infections := system.flow_names(system.infection_flows):
        more = (
            say(", and {count:,} more", count=len(infections) - MOST_ROWS)
            if infections[MOST_ROWS:]
            else ""
        )
        yield say(
            "These flows are new infections: {names}{more}.",
            names=", ".join(infections[:MOST_ROWS]),
            more=more,
        )
    if growth := system.flow_names(system.flows_of_kind("growth")):
        yield say(
            "These flows are births while positive, and deaths while negative: {growth}.",
            growth=listed(growth),
        )


def kept_apart(scenario: Scenario) -> list[str | None]:
    """The species that a report shows one by one; None stands for all the cases together."""
    return [*scenario.species] if 1 < len(scenario.species) <= _MOST_SPECIES else [None]


def watched(scenario: Scenario, species: str | None = None) -> tuple[str, ...]:
    """The compartments that a one-line summary follows: the cases, of one species or of all."""
    own = (each.cases for each in scenario.roles.species if each.name == species)
    return next(own, scenario.cases or scenario.compartments)
