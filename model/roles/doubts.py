"""Where the roles suggest that a file does not say what its author means."""

from collections.abc import Iterator, Sequence

from ..basics import listed, say
from ..chain import Roles
from .transitions import Transition


def unlisted_doubts(roles: Roles) -> Iterator[str]:
    if roles.unlisted:
        names = listed(roles.unlisted)
        if roles.unlisted[1:]:
            yield say(
                "{names} can lead to new cases, but `infected` omits them. R0 and the count of "
                "infections take them as infected. Add {names} to `infected`.",
                names=names,
            )
        else:
            yield say(
                "{names} can lead to new cases, but `infected` omits it. R0 and the count of "
                "infections take it as infected. Add {names} to `infected`.",
                names=names,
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
        say("the counter"): roles.counters,
        say("the reservoir"): roles.reservoirs,
        say("the ever-growing"): piling,
    }
    found = [kind + " " + listed(names) for kind, names in strangers.items() if names]
    if roles.alternating and roles.species[1:]:
        found.insert(
            0,
            say("the separate populations {names}", names=listed([s.name for s in roles.species])),
        )
    if found and own:
        meant = " + ".join(name for name in own.compartments if name not in piling)
        yield (
            say(
                "N is the sum of all compartments, so in flow {user!r} it includes {found}. If "
                'you mean one living population, write N = "{meant}" in [definitions].',
                user=users[0].name,
                found=listed(found),
                meant=meant,
            )
            + (say(" A running total belongs in [counters].") if roles.counters else "")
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
