"""What the moves show of how individuals live, to tell a slip from a term that makes sense."""

from .algebra import Entry
from .pairing import Pairing


class LifeCycle:
    def __init__(self, pairing: Pairing) -> None:
        self._pairing, self._moves = pairing, pairing.moves
        self.infected = set(pairing.infected)
        self.healthy = set(pairing.words.compartments) - self.infected
        self.contacts = [move.loss for move in self._moves if self.is_contact(move.loss)]
        self._susceptible = {loss.compartment for loss in self.contacts}
        self._entered = {move.target for move in self._moves}
        self._left = {move.source for move in self._moves}
        self._cured = {move.target for move in self._moves if move.source in self.infected}

    def is_contact(self, loss: Entry) -> bool:
        """Whether the healthy are lost on meeting the infected."""
        above = (factor for factor, power in loss.term.counts.items() if power > 0)
        return (
            loss.compartment in self.healthy & loss.term.drivers
            and any(factor.reads <= self.infected for factor in above)
            and not self.is_crowding(loss)
        )

    def is_crowding(self, loss: Entry) -> bool:
        """Whether it is a part of a term such as `r * S * (S + I) / K`."""
        return any(
            other.compartment == loss.compartment
            and not other.is_gain
            and other.term.coefficient.mark == loss.term.coefficient.mark
            and any(
                f.compartment == loss.compartment and n > 1 for f, n in other.term.counts.items()
            )
            for other in self._pairing.left
        )

    def are_one_people(self, first: str, second: str) -> bool:
        return self._pairing.are_kin(first, second) or second in self._pairing.linked(first)

    def is_entered(self, name: str) -> bool:
        return name in self._entered

    def is_broken_between(self, source: str, target: str) -> bool:
        """Whether cases can go nowhere from `source`, and nobody enters the stage `target`."""
        if source in self._left or target in self._entered or source in self.healthy:
            return False
        return target in self._pairing.idle or (target in self.infected and target in self._left)

    def needs_a_source(self, gain: Entry) -> bool:
        """Whether a gain without a loss is better read as a move than as births."""
        source, target = gain.term.linear_in or gain.compartment, gain.compartment
        return (
            source != target
            and self.are_one_people(source, target)
            and not self._may_be_offspring(gain, source)
        )

    def holds_the_cured(self, name: str) -> bool:
        return name in self._cured - self._susceptible - self.infected

    def _may_be_offspring(self, gain: Entry, parent: str) -> bool:
        others = (e for e in self._pairing.left if e.compartment not in self._pairing.idle)
        births = (other for other in others if other.is_gain and other is not gain)
        if any(gain.term.parameters.keys() & other.term.parameters.keys() for other in births):
            return True
        young = gain.compartment
        if young in self.infected:
            return parent in self._reached(young, self.infected)
        grown = self._reached(young, self.healthy)
        if parent in grown:
            return not self.holds_the_cured(young)
        # As the infants of immune mothers are: nobody moves in, and they become susceptible.
        is_first_stage = young not in self._entered | self._susceptible
        return is_first_stage and parent in self.healthy and bool(grown & self._susceptible)

    def _reached(self, start: str, within: set[str]) -> set[str]:
        found = {start}
        while new := {m.target for m in self._moves if m.source in found} & within - found:
            found |= new
        return found
