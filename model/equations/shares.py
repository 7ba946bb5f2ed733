"""What is left of a loss when its gains take only shares of it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from .algebra import Entry, Factor, Term, Vocabulary, added, bracketed, collected, total

_MOST_TERMS = 256


class Split(NamedTuple):
    """The `gains` take the `shares` of a `loss`, and `rest` is 1 less those. Where the form does
    not show that the rest is positive, it `is_open`."""

    loss: Entry
    gains: list[Entry]
    shares: list[Term]
    rest: Term
    is_open: bool


class Shares:
    """A parameter is known to be a share if the equations have 1 less it somewhere."""

    def __init__(self, entries: Sequence[Entry], words: Vocabulary) -> None:
        self._words = words
        factors = {factor for entry in entries for factor in entry.term.parameters}
        self._known: set[Factor] = set()
        for factor in filter(words.is_complement, factors):
            parts = words.parts(factor.expr)
            if all(abs(part.number) == 1 for part in parts):
                self._known.add(factor)
                self._known.update(
                    f for p in parts for f in p.powers if [*p.powers.values()] == [1]
                )

    def unknown_part(self, share: Term) -> Term:
        """Without the factors that are known to lie between 0 and 1."""
        powers = {f: n for f, n in share.powers.items() if f not in self._known or n < 0}
        return Term(share.number, powers)

    def split(self, loss: Entry, candidates: Sequence[Entry]) -> Split | None:
        """Gains whose plain numbers show that they do not fit in the loss are left out."""
        gains, room = [], Fraction(1)
        for gain in candidates:
            share = gain.size / loss.size
            if share.powers or share.number <= room:
                gains.append(gain)
                room -= 0 if share.powers else share.number
        if not gains:
            return None
        shares = [self._share(gain, loss) for gain in gains]
        rest = collected([Term(), *(-part for share in shares for part in self._expanded(share))])
        if all(part.number > 0 for part in rest):
            return Split(loss, gains, shares, added(rest), is_open=False)
        whole, unknown = bracketed([Term(), -added(shares)]), self.unknown_part(shares[0])
        is_one_share = not (shares[1:] or unknown.powers) and unknown.number <= 1
        is_known = is_one_share or self._known.issuperset(whole.powers)
        return Split(loss, gains, shares, whole, is_open=not is_known)

    @staticmethod
    def _share(gain: Entry, loss: Entry) -> Term:
        """In the user's own names, if those divide as well."""
        named, plain = total([gain]) / total([loss]), gain.size / loss.size
        return named if not named.reads and len(named.powers) <= len(plain.powers) else plain

    def _expanded(self, share: Term) -> list[Term]:
        terms = [Term(share.number)]
        for factor, power in share.powers.items():
            opens = power == 1 and self._words.is_complement(factor) and len(terms) < _MOST_TERMS
            parts = self._words.parts(factor.expr) if opens else [Term(powers={factor: power})]
            terms = [term * part for term in terms for part in parts]
        return terms
