"""Where the roles suggest that a file does not say what its author means."""

from collections.abc import Iterator, Sequence

from ..basics import listed
from ..chain import Roles
from .transitions import Transition


def unlisted_doubts(roles: Roles) -> Iterator[str]:
    if roles.unlisted:
        names, one = listed(roles.unlisted), not roles.unlisted[1:]
        yield (
            f"{names} can lead to new cases, but `infected` omits {'it' if one else 'them'}. R0 "
            f"and the count of infections take {'it' if one else 'them'} as infected. Add {names} "
            "to `infected`."
        )


def total_doubts(roles: Roles, flows: Sequence[Transition]) -> Iterator[str]:
    """`N` is the sum of all compartments, which may not be what a rate needs."""
    users = [flow for flow in flows if flow.reads_total]
    if not users:
        return
    ends = users[0].source, users[0].target
    own = next((s for s in roles.species for end in ends if end in s.compartments), None)
    piling = _piling_up(roles, flows)
    strangers = {
        "the counter": roles.counters,
        "the reservoir": roles.reservoirs,
        "the ever-growing": piling,
    }
    found = [f"{kind} {listed(names)}" for kind, names in strangers.items() if names]
    if roles.alternating and roles.species[1:]:
        found.insert(0, f"the separate populations {listed([s.name for s in roles.species])}")
    if found and own:
        meant = " + ".join(name for name in own.compartments if name not in piling)
        yield (
            f"N is the sum of all compartments, so in flow {users[0].name!r} it includes "
            f"{listed(found)}. If you mean one living population, write "
            f'N = "{meant}" in [definitions].'
            + " A running total belongs in [counters]."
            * bool(roles.counters)
        )


def _piling_up(roles: Roles, flows: Sequence[Transition]) -> list[str]:
    """Compartments that fill for ever while the rest are born and die, such as the dead."""
    born = {
        flow.target
        for flow in flows
        if flow.source is None and not flow.stops_without(roles.infected)
    }
    dying = {flow.source for flow in flows if flow.target is None}
    renewed = (
        s for s in roles.species if born & set(s.compartments) and dying & set(s.compartments)
    )
    return [
        name
        for species in renewed
        for name in species.compartments
        if name in roles.filling and name not in roles.infected and name not in born
    ]
