"""Pair each loss with the gains that it feeds. What is left is a birth or a death."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from .algebra import PRIME, Entry, Term, Vocabulary, common_factor, is_drain, with_crowding_joined
from .shares import Shares, Split

_MOST_CANDIDATES = 12  # whose every subset is tried


class Move(NamedTuple):
    """All of a gain comes out of `source`."""

    source: str
    gain: Entry
    loss: Entry

    @property
    def target(self) -> str:
        return self.gain.compartment


class Pairing:
    """`moves` are the pairs, `splits` the losses that their gains may not use up, and `left` the
    entries without a partner. `species` gives the declared species of a compartment."""

    def __init__(
        self,
        entries: Sequence[Entry],
        words: Vocabulary,
        infected: Collection[str],
        species: Mapping[str, str],
    ) -> None:
        self.entries, self.words, self.infected, self.species = entries, words, infected, species
        self.moves: list[Move] = []
        self.splits: list[Split] = []
        self._free = dict.fromkeys(entries)
        self._shares = Shares(entries, words)
        self.newborn = self._born_alike() | self._born_instead()
        self.idle = self._idle()
        self._exits: dict[str, set[int]] = defaultdict(set)
        for entry in entries:
            if not entry.is_gain and entry.term.linear_in == entry.compartment:
                self._exits[entry.compartment].add(entry.term.coefficient.mark)

        self._pair_equals()
        for loss in self._losses():
            self._pair_with_gains(loss)
        for gain in self._gains():
            self._pair_with_losses(gain)
        for loss in sorted(self._losses(), key=lambda loss: -len(loss.term.powers)):
            self._pair_in_part(loss)
        caught = {move.target for move in self.moves if move.gain.term.is_nonlinear}
        self.left = with_crowding_joined(list(self._free), set(infected) - caught)

    def linked(self, name: str) -> set[str]:
        """The compartments that moves or [species] join with this one."""
        ends = [{move.source, move.target} for move in self.moves]
        ends += [
            {n for n in self.species if self.species[n] == s} for s in {*self.species.values()}
        ]
        found = {name}
        while new := {n for pair in ends if not found.isdisjoint(pair) for n in pair} - found:
            found |= new
        return found

    def are_kin(self, first: str, second: str) -> bool:
        """Whether they seem to hold the same individuals, who die at the same rate."""
        if first in self.species and second in self.species:
            return self.species[first] == self.species[second]
        return not self._exits[first].isdisjoint(self._exits[second])

    def may_move(self, source: str, target: str) -> bool:
        kinds = {self.species[name] for name in (source, target) if name in self.species}
        return source != target and len(kinds) < 2

    def is_predation(self, loss: Entry, gain: Entry) -> bool:
        """Whether the gainer feeds on the loser, as predators and immune cells do."""
        infects = gain.compartment in self.infected and loss.compartment not in self.infected
        feeds = gain.compartment in loss.term.drivers & gain.term.drivers
        return feeds and not infects and not self.are_kin(loss.compartment, gain.compartment)

    def _born_alike(self) -> set[Entry]:
        """Where S gains `mu * S`, its gain `mu * I` is births too, and not the deaths of I."""
        linear = [entry for entry in self.entries if entry.is_gain and entry.term.linear_in]
        own = [entry for entry in linear if entry.term.linear_in == entry.compartment]
        return {
            entry
            for growth in own
            for entry in linear
            if entry.compartment == growth.compartment
            and entry is not growth
            and entry.term.number == growth.term.number
            and entry.term.holds(growth.term.coefficient)
            and (growth.term.parameters or not entry.term.parameters)
        }

    def _born_instead(self) -> set[Entry]:
        """Where S gains `b * (N - p * I)`, a gain `p * b * I` is the births that S lacks."""
        gains = [entry for entry in self.entries if entry.is_gain]
        lacking = {
            (-part * gain.term.coefficient).mark
            for gain in gains
            for factor in gain.term.counts
            if len(gain.term.counts) == 1 and self.words.is_difference(factor)
            for part in self.words.parts(factor.expr)
            if part.number < 0 and part.linear_in
        }
        return {gain for gain in gains if gain.term.mark in lacking}

    def _idle(self) -> set[str]:
        """The compartments that drive nothing, and so may be mere counters."""
        factors = {factor for entry in self.entries for factor in entry.term.counts}
        everybody = set(self.words.compartments)
        read = {name for f in factors if f.compartment or f.reads != everybody for name in f.reads}
        return everybody - read - set(self.species)

    def _losses(self) -> list[Entry]:
        """Where a cell and a virus lose the same term, it is the cell that becomes infected."""
        losses = [entry for entry in self._free if not entry.is_gain]
        return sorted(
            losses, key=lambda e: (is_drain(e, self.words), e.compartment in self.infected)
        )

    def _gains(self) -> list[Entry]:
        return [entry for entry in self._free if entry.is_gain and entry not in self.newborn]

    def _fitness(self, loss: Entry, gain: Entry) -> int:
        source, target = loss.compartment, gain.compartment
        infects = target in self.infected and source not in self.infected
        return 4 * (target not in self.idle) + 2 * infects + self.are_kin(source, target)

    def _pair(self, losses: Sequence[Entry], gains: Sequence[Entry]) -> None:
        self.moves += [Move(losses[0].compartment, gain, losses[0]) for gain in gains]
        for entry in (*losses, *gains):
            del self._free[entry]

    def _pair_equals(self) -> None:
        """A compartment that may only count has to wait, in case a split takes the loss."""
        gains: dict[int, list[Entry]] = defaultdict(list)
        for gain in self._gains():
            if gain.compartment not in self.idle:
                gains[gain.term.mark].append(gain)
        for loss in self._losses():
            fitting = [
                gain
                for gain in gains[loss.size.mark]
                if gain in self._free and self.may_move(loss.compartment, gain.compartment)
            ]
            if fitting:
                self._pair([loss], [max(fitting, key=lambda gain: self._fitness(loss, gain))])

    def _pair_with_gains(self, loss: Entry) -> None:
        """Find gains that add up to the loss, such as its shares p and 1 - p."""
        gains = [
            gain
            for gain in self._gains()
            if loss.term.drivers <= gain.term.drivers
            and self.may_move(loss.compartment, gain.compartment)
        ]
        if subsets := list(_adding_up_to(loss, gains)):
            best = max(subsets, key=lambda s: (sum(self._fitness(loss, g) for g in s), -len(s)))
            self._pair([loss], best)

    def _pair_with_losses(self, gain: Entry) -> None:
        for source in sorted(gain.term.drivers):
            losses = [e for e in self._free if e.compartment == source and not e.is_gain]
            subsets = _adding_up_to(gain, losses) if self.may_move(source, gain.compartment) else ()
            if best := min(subsets, key=len, default=None):
                self._pair(best, [gain])
                return

    def _pair_in_part(self, loss: Entry) -> None:
        """Take gains that are multiples of the loss for shares of it."""
        source = loss.compartment
        gains = [
            gain
            for gain in self._gains()
            if gain.term.counts == loss.term.counts
            and gain.term.holds(loss.term)
            and gain.compartment != source
            and self.species.get(gain.compartment) in (None, self.species.get(source))
            and not (self.is_predation(loss, gain) or self.words.swings(gain.term))
        ]
        if not gains or is_drain(loss, self.words):
            return
        gains.sort(key=lambda gain: -self._fitness(loss, gain))
        if split := self._shares.split(loss, self._without_offspring(loss, gains)):
            self.splits.append(split)
            self._pair([loss], split.gains)

    def _without_offspring(self, loss: Entry, gains: list[Entry]) -> list[Entry]:
        """`n * delta * Y` may be the virus that dying cells release, rather than some of them."""

        def unknown(gain: Entry) -> Term:
            return self._shares.unknown_part(gain.size / loss.size)

        source = loss.compartment
        suspects = [
            gain
            for gain in gains
            if {source, gain.compartment} <= set(self.infected)
            and self.linked(gain.compartment) == {gain.compartment}
            and not self.are_kin(source, gain.compartment)
            and unknown(gain).mark != 1
        ]
        if not suspects:
            return gains
        brood = common_factor([unknown(gain) for gain in suspects])
        if brood.powers:
            return [gain for gain in gains if not unknown(gain).holds(brood)]
        return gains if suspects[1:] else [gain for gain in gains if gain not in suspects]


def _adding_up_to(whole: Entry, candidates: list[Entry]) -> Iterator[tuple[Entry, ...]]:
    """The subsets of the candidates whose sizes add up to that of `whole`."""
    if len(candidates) > _MOST_CANDIDATES:
        multiples = [entry for entry in candidates if entry.term.holds(whole.term)]
        alike = [entry for entry in multiples if entry.term.counts == whole.term.counts]
        for group in (alike, multiples):
            if sum(entry.size.mark for entry in group) % PRIME == whole.size.mark:
                yield tuple(group)
        equals = [entry for entry in candidates if entry.size.mark == whole.size.mark]
        candidates = list(dict.fromkeys([*equals, *alike, *multiples]))[:_MOST_CANDIDATES]
    sums: list[tuple[int, tuple[Entry, ...]]] = [(0, ())]
    for entry in candidates:
        mark = entry.size.mark
        sums += [((before + mark) % PRIME, (*subset, entry)) for before, subset in sums]
    wanted = whole.size.mark
    yield from (subset for mark, subset in sums[1:] if mark == wanted)
