"""Which compartments carry infection, whatever `infected` lists."""

from collections.abc import Collection, Sequence

from .transitions import Transition


def made_by_infection(
    flows: Sequence[Transition], groups: Sequence[Collection[str]], listed: Collection[str]
) -> set[str]:
    """The compartments that stay empty while there is no infection, the `listed` ones included.

    All are suspected at first, and those that can fill in another way are let go.
    """
    made = {*listed, *(flow.target for flow in flows if flow.target)}
    _release_healthy(flows, made, listed)
    for group in groups:
        # Where everybody may have been infected before, as in an SIS, nothing else marks S out.
        entered = any(
            f.source in group and f.source not in made and f.target in made for f in flows
        )
        if not entered and (susceptible := _entrances(flows, group, made, listed)):
            made -= susceptible
            _release_healthy(flows, made, listed)
    return made


def carriers(flows: Sequence[Transition], made: set[str], listed: Collection[str]) -> set[str]:
    """The `listed` compartments, and those of `made` that can start an infection by themselves."""
    found = set(listed)
    while True:
        into = [flow for flow in flows if flow.target in found and flow.source not in found]
        new = {name for flow in into for name in _starters(flow, made, found)}
        if not new:
            return found
        found |= new


def _starters(flow: Transition, made: set[str], found: set[str]) -> Collection[str]:
    if flow.source in made:
        return [] if flow.stops_without(made - {flow.source}) else [flow.source]
    drivers = flow.drivers(made) - found
    if flow.stops_without(made):
        return [name for name in drivers if not flow.stops_without(made - {name})]
    return drivers


def _release_healthy(flows: Sequence[Transition], made: set[str], listed: Collection[str]) -> None:
    while True:
        # A birth that its own compartment keeps going is no work of the infection.
        healthy = {
            flow.target
            for flow in flows
            if flow.target in made
            and flow.target not in listed
            and not flow.stops_without(made if flow.source else made - {flow.target})
        }
        if not healthy:
            return
        made -= healthy


def _entrances(
    flows: Sequence[Transition], group: Collection[str], made: set[str], listed: Collection[str]
) -> set[str]:
    """The compartments of a group in which people wait to be infected for the first time."""
    suspects = made.intersection(group).difference(listed)
    leaving = [flow for flow in flows if flow.source in suspects and flow.target in made]
    contacts = [flow for flow in leaving if flow.drivers(made)]
    if contacts:
        sources = {flow.source for flow in contacts} - {flow.target for flow in contacts}
        relapsing = {f.source for f in leaving if f.target in listed and not f.drivers(made)}
        chosen = sources - relapsing or sources
    elif gains := [
        f for f in flows if f.source is None and f.target in group and f.drivers(listed)
    ]:
        # Infection is written as a birth, or the group is a reservoir and has no susceptibles.
        chosen = {n for f in gains for n in suspects - {f.target} if f.stops_without([n])}
    else:
        chosen = {flow.source for flow in leaving if flow.target in listed}
    return {name for name in chosen if name}
