"""Point out terms that look like slips: gains and losses that should match, but do not.

Each check asks for evidence beyond a missing partner, since births, deaths, shedding and
predation have none either.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ..basics import listed
from ..formulas import Call, Expr, Name
from .entries import Entry
from .netting import is_drain
from .pairing import Pairing
from .shares import Split
from .subscripts import are_alike
from .terms import Term, added


class ShareCheck(NamedTuple):
    """Only the parameters' values show whether these shares add up. `short` may be empty."""

    shares: Expr
    excess: str
    short: str


class Slips:
    def __init__(self, pairing: Pairing) -> None:
        self._pairing, self._infected = pairing, set(pairing.infected)
        left = [entry for entry in pairing.left if not pairing.words.swings(entry.term)]
        self._gains = [e for e in left if e.is_gain and e not in pairing.newborn and e.term.reads]
        self._losses = [entry for entry in left if not entry.is_gain]
        self._explained: set[Entry] = set()

    def warnings(self) -> list[str]:
        """One for each pair of equations at most, and each term is blamed once."""
        found: dict[frozenset[str], str] = {}
        for check in (self._signs, self._drains, self._near_misses, self._lone, self._short):
            for text, *entries in check():
                if self._explained.isdisjoint(entries):
                    self._explained.update(entries)
                    found.setdefault(frozenset(entry.compartment for entry in entries), text)
        return list(found.values())

    def share_checks(self) -> Iterator[ShareCheck]:
        for split in (split for split in self._pairing.splits if split.is_open):
            source, shares = split.loss.compartment, added(split.shares)
            targets = listed(list(dict.fromkeys(gain.compartment for gain in split.gains)))
            start = (
                f"{source} loses {split.loss}, and the share {shares} of that goes to {targets}."
            )
            yield ShareCheck(
                shares.expr,
                f"{start} That share is more than 1, so the gain exceeds the loss. Check it; or, "
                f"if these are offspring, give {targets} an entry in [species].",
                f"{start} That share is less than 1, so the others vanish. Check that they should."
                * self._should_be_whole(split),
            )

    def _should_be_whole(self, split: Split) -> bool:
        factors = [factor for share in split.shares for factor in share.powers]
        if len(factors) == len(split.shares) == 2 and any(
            map(self._pairing.words.is_complement, factors)
        ):
            return True  # p beside 1 - q
        people = self._pairing.linked(split.loss.compartment)
        is_closed = not any(loss.compartment in people for loss in self._losses)
        return len(split.shares) > 1 and (is_closed or self._is_contact(split.loss))

    def _is_contact(self, loss: Entry) -> bool:
        """Whether the healthy are lost on meeting the infected."""
        drivers = {
            n
            for f, power in loss.term.counts.items()
            if power > 0 and f.reads <= self._infected
            for n in f.reads
        }
        return loss.compartment not in self._infected and bool(drivers)

    def _signs(self) -> Iterator[tuple[str, *tuple[Entry, ...]]]:
        moved = {move.loss.size.mark for move in self._pairing.moves}
        moved |= {loss.size.mark for loss in self._losses}
        for entries, verb in ((self._losses, "lose"), (self._gains, "gain")):
            firsts: dict[int, Entry] = {}
            for entry in entries:
                first = firsts.setdefault(entry.size.mark, entry)
                is_odd = entry.size.mark not in moved if entry.is_gain else entry.term.reads
                if is_odd and self._one_should_turn(first, entry):
                    yield (
                        f"{first.compartment} and {entry.compartment} both {verb} {entry}, and no "
                        f"equation has it with the other sign. If it moves individuals from one "
                        "to the other, one sign is wrong.",
                        first,
                        entry,
                    )

    def _one_should_turn(self, first: Entry, second: Entry) -> bool:
        pairing, ends = self._pairing, {first.compartment, second.compartment}
        if not pairing.may_move(first.compartment, second.compartment):
            return False
        if any(move.gain.term.mark == first.size.mark for move in pairing.moves):
            return False
        holders = {name for name in ends if pairing.words.stops_without(first.term, [name])}
        if not first.is_gain:
            return len(holders) == 1 or (len(holders) == 2 and len(ends & self._infected) == 1)
        if first.term.is_nonlinear:  # a counter may copy an infection that has no source
            return bool(holders - self._infected)
        return any(move.target in holders for move in pairing.moves)

    def _drains(self) -> Iterator[tuple[str, *tuple[Entry, ...]]]:
        for loss in (*self._losses, *(move.loss for move in self._pairing.moves)):
            if is_drain(loss, self._pairing.words):
                name, other = loss.compartment, loss.term.linear_in
                hint = f"Check its sign and its factors, or make it stop with {name}."
                if name == "N":
                    hint = "If N is the total, leave out its equation."
                elif other:
                    hint = f"Check its sign, and whether {other} should be {name}."
                yield (
                    f"the equation of {name} loses {loss}, which goes on when {name} is empty. "
                    f"No model of individuals can do that, so here it stops at {name} = 0. {hint}",
                    loss,
                )

    def _near_misses(self) -> Iterator[tuple[str, *tuple[Entry, ...]]]:
        pairs = [
            (loss, gain)
            for gain in self._gains
            for loss in self._losses
            if self._pairing.may_move(loss.compartment, gain.compartment)
            and not loss.term.powers.keys().isdisjoint(gain.term.powers)
            and self._nearly_match(loss, gain)
        ]
        deaths = [loss.term.coefficient.mark for loss in self._losses]
        # A rate that other compartments lose too is natural death, and the least likely partner.
        for loss, gain in sorted(pairs, key=lambda p: deaths.count(p[0].term.coefficient.mark)):
            yield (
                f"{loss.compartment} loses {loss}, but {gain.compartment} gains {gain}. If these "
                "are the same individuals, one of the two is mistyped. As it stands, they are a "
                "death and an unrelated birth.",
                loss,
                gain,
            )

    def _nearly_match(self, loss: Entry, gain: Entry) -> bool:
        pairing, ratio = self._pairing, gain.size / loss.size
        source, target = loss.compartment, gain.compartment
        if len(ratio.powers) > 2 or not loss.term.reads:
            return False
        if loss.term.is_nonlinear or gain.term.is_nonlinear:
            if pairing.is_predation(loss, gain) or self._is_crowding(loss):
                return False
            is_contact = self._is_contact(loss) and target in self._infected
            return is_contact or (
                loss.term.is_nonlinear
                and gain.term.is_nonlinear
                and self._are_one_people(source, target)
            )
        if ratio.reads:  # the same rate, on another compartment
            dying = [
                e for e in self._losses if e.term.coefficient.mark == loss.term.coefficient.mark
            ]
            is_own_rate = bool(loss.term.parameters) and len(dying) == 1
            return is_own_rate and ratio.coefficient.mark == 1 and gain.term.linear_in is not None
        names = [str(f.expr) for f in ratio.powers if isinstance(f.expr, Name)]
        if len(names) == 2 and are_alike(*names) and self._are_one_people(source, target):
            return not self._may_be_offspring(gain) or target not in self._cradles()
        return self._needs_a_source(gain) or self._is_stranded(source, gain)

    def _is_crowding(self, loss: Entry) -> bool:
        """Whether it is a part of `r * S * (S + I) / K`."""
        mark, name = loss.term.coefficient.mark, loss.compartment
        return any(
            other.compartment == name
            and other.term.coefficient.mark == mark
            and any(f.compartment == name and n > 1 for f, n in other.term.counts.items())
            for other in self._losses
        )

    def _are_one_people(self, first: str, second: str) -> bool:
        return self._pairing.are_kin(first, second) or second in self._pairing.linked(first)

    def _is_stranded(self, source: str, gain: Entry) -> bool:
        """Whether cases can go nowhere from `source`, and nobody can enter the gainer."""
        moves, target = self._pairing.moves, gain.compartment
        if any(move.source == source or move.target == target for move in moves):
            return False
        leads_on = target in self._infected and any(move.source == target for move in moves)
        return source in self._infected and (leads_on or target in self._pairing.idle)

    def _needs_a_source(self, gain: Entry) -> bool:
        source = gain.term.linear_in
        return (
            source not in (None, gain.compartment)
            and self._are_one_people(source or "", gain.compartment)
            and not self._may_be_offspring(gain)
        )

    def _may_be_offspring(self, gain: Entry) -> bool:
        parent, young = gain.term.linear_in, gain.compartment
        births = (e for e in self._pairing.left if e.is_gain and e is not gain)
        if any(not gain.term.parameters.keys().isdisjoint(e.term.parameters) for e in births):
            return True
        healthy = set(self._pairing.words.compartments) - self._infected
        grown = self._reached(young, self._infected if young in self._infected else healthy)
        if parent in grown and (young in self._infected or young in self._cradles()):
            return True
        is_entered = any(move.target == young for move in self._pairing.moves)
        return (
            not is_entered
            and parent in self._reached(young, healthy | self._infected)
            and self._is_before_infection(young, grown)
            and (parent not in self._infected)
        )

    def _is_before_infection(self, young: str, grown: set[str]) -> bool:
        susceptible = {move.source for move in self._pairing.moves if self._is_contact(move.loss)}
        return young not in susceptible and not susceptible.isdisjoint(grown)

    def _cradles(self) -> set[str]:
        """The healthy compartments that no case passes into directly, or that are born into."""
        moves = self._pairing.moves
        cured = {move.target for move in moves if move.source in self._infected}
        exposed = {move.source for move in moves if self._is_contact(move.loss)}
        return set(self._pairing.words.compartments) - self._infected - (cured - exposed)

    def _reached(self, start: str, within: set[str]) -> set[str]:
        found, moves = {start}, self._pairing.moves
        while new := {m.target for m in moves if m.source in found} & within - found:
            found |= new
        return found

    def _lone(self) -> Iterator[tuple[str, *tuple[Entry, ...]]]:
        moves = self._pairing.moves
        for gain in self._gains:
            name, term = gain.compartment, gain.term
            healthy = [
                f.compartment
                for f, n in term.counts.items()
                if n > 0 and f.compartment and f.compartment not in self._infected
            ]
            twin = next((m for m in moves if m.gain.term.mark == term.mark), None)
            if twin and name not in self._pairing.idle and self._are_one_people(twin.source, name):
                yield (
                    f"{twin.source} loses {gain} once, but both {twin.target} and {name} gain it. "
                    "If it is split between them, give each its share, as p and 1 - p.",
                    gain,
                )
            elif not twin and self._needs_a_source(gain):
                yield (
                    f"{name} gains {gain}, but {term.linear_in} does not lose it, so these "
                    f"individuals come from nowhere. Check the equation of {term.linear_in}.",
                    gain,
                )
            elif (
                not twin
                and healthy
                and name in self._infected
                and term.drivers & self._infected
                and self._pairing.may_move(healthy[0], name)
                and name not in self._pairing.idle
            ):
                yield (
                    f"{name} gains {gain}, but {healthy[0]} does not lose it, so those who are "
                    f"infected stay in {healthy[0]} too. Check the equation of {healthy[0]}.",
                    gain,
                )
        infections = [move.loss.term for move in moves if self._is_contact(move.loss)]
        for loss in self._losses:
            if self._is_contact(loss) and not self._is_crowding(loss):
                alike = (
                    t
                    for t in infections
                    if t.parameters
                    and loss.term.holds(t.coefficient)
                    and t.drivers & self._infected == loss.term.drivers & self._infected
                )
                if not infections or any(alike):
                    yield (
                        f"{loss.compartment} loses {loss}, but no equation gains it, so those who "
                        "are infected vanish. Check the equation of the compartment they enter.",
                        loss,
                    )

    def _short(self) -> Iterator[tuple[str, *tuple[Entry, ...]]]:
        for split in self._pairing.splits:
            loss, gain, share = split.loss, split.gains[0], split.shares[0]
            if split.gains[1:]:
                continue
            lacks_number = loss.term.parameters and not share.powers and gain.term.number == 1
            if lacks_number or (self._is_contact(loss) and not _is_survival(share)):
                yield (
                    f"{loss.compartment} loses {loss}, but {gain.compartment} gains only {gain}, "
                    "so the others vanish. Check whether a factor or a term is missing.",
                    loss,
                    gain,
                )


def _is_survival(share: Term) -> bool:
    """As `exp(-mu * tau)` is, in a model that leaves out the latent stage."""
    return any(
        power < 0 or (isinstance(factor.expr, Call) and factor.expr.function == "exp")
        for factor, power in share.powers.items()
    )
