"""Which compartments hold the same individuals, and where each case came from."""

from collections.abc import Collection, Iterable, Sequence

from .transitions import Transition


def link_compartments(
    compartments: Sequence[str], flows: Sequence[Transition], named: Iterable[Collection[str]]
) -> list[tuple[str, ...]]:
    """Group the compartments that individuals pass between. The `named` groups stand."""
    groups = {name: {name} for name in compartments}
    fixed: set[str] = set()
    for members in named:
        groups |= {name: set(members) for name in members}
        fixed.update(members)
    transfers = sorted({(f.source, f.target) for f in flows if f.source and f.target})
    onward = {source for source, _ in transfers}
    placed: set[str] = set()
    for source, target in transfers:
        # A last stop that two species share, such as D, does not make them one.
        shared_end = target not in onward and target in placed
        both_named = not (groups[source].isdisjoint(fixed) or groups[target].isdisjoint(fixed))
        if not shared_end and not both_named:
            joined = groups[source] | groups[target]
            groups |= dict.fromkeys(joined, joined)
            placed.add(target)
    ordered = (
        tuple(other for other in compartments if other in groups[name]) for name in compartments
    )
    return list(dict.fromkeys(ordered))


def is_reservoir(group: Collection[str], flows: Sequence[Transition], infected: set[str]) -> bool:
    """Whether a wholly infected group is filled by shedding alone, and infects others."""
    if not infected.issuperset(group):
        return False
    inflows = [flow for flow in flows if flow.target in group and flow.source not in group]
    if any(f.source or f.marked or _meets_susceptibles(f, group, infected) for f in inflows):
        return False
    return any(
        f.target in infected
        and f.target not in group
        and not f.drivers(infected).isdisjoint(group)
        and (f.source or f.marked or _meets_susceptibles(f, [f.target], infected))
        for f in flows
    )


def _meets_susceptibles(flow: Transition, group: Collection[str], infected: set[str]) -> bool:
    """They may be a compartment, or be implied, as by the 1 - x of `-> x : a * y * (1 - x)`."""
    drivers = flow.drivers(infected)
    implied = any(name in group for name in flow.factors - drivers)
    return bool(drivers) and (implied or not infected.issuperset(flow.factors))


def origins_of(
    name: str,
    group: Collection[str],
    flows: Sequence[Transition],
    made: set[str],
    infected: set[str],
) -> set[str]:
    """The susceptible compartments from which someone comes to be in `name`."""
    healthy, found, seen, pending = set(group) - made, set(), {name}, [name]
    while pending:
        here = pending.pop()
        for source in set(group) & {flow.source for flow in flows if flow.target == here}:
            if source in healthy or (here in infected and source not in {name, *infected}):
                found.add(source)
            elif source not in seen:
                seen.add(source)
                pending.append(source)
    if not found:  # the group's infections are written as births
        found = {n for f in flows if f.target in seen for n in f.factors & healthy} or healthy
    # Of S and the vaccinated who come from it, S is the origin.
    links = {(f.source, f.target) for f in flows if f.source in found and f.target in found}
    first = found - {target for source, target in links if (target, source) not in links}
    return first or found
