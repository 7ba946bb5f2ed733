"""Say where the equations allow more than one set of arrows, and which was taken."""

from collections import defaultdict
from collections.abc import Iterator

from ..formulas import Name, leaves
from .algebra import Entry, added, folded, total
from .arrows import Arrows
from .pairing import Pairing


def choices(pairing: Pairing, arrows: Arrows) -> Iterator[str]:
    yield from _births_and_deaths(pairing)
    yield from _gains_without_losses(pairing, arrows)
    yield from _rests(pairing)
    yield from _doubtful_moves(pairing)
    for entry in arrows.two_way:
        yield (
            f"{entry} in the equation of {entry.compartment} may turn negative, so it is an arrow "
            "each way, of which one is at rest at any time."
        )
    for entry in folded([*(move.gain for move in pairing.moves), *pairing.left]):
        for factor in () if entry in arrows.two_way or entry.parts else entry.term.counts:
            if entry.term.powers[factor] == 1 and pairing.words.is_difference(factor):
                yield (
                    f"{entry} in the equation of {entry.compartment} is kept whole as one rate, "
                    "and not taken apart into a gain and a loss."
                )


def _births_and_deaths(pairing: Pairing) -> Iterator[str]:
    left = set(pairing.left)
    for whole in folded(pairing.left):
        signs = {entry.is_gain for entry in left if whole.parts and whole in entry.lineage}
        if len(signs) == 2:
            yield (
                f"{whole.size} in the equation of {whole.compartment} is read as births and deaths "
                "that go on side by side. Their net rate alone would give less scatter."
            )


def _gains_without_losses(pairing: Pairing, arrows: Arrows) -> Iterator[str]:
    taken = {move.gain.term.mark: move for move in pairing.moves}
    driven: dict[str, list[Entry]] = defaultdict(list)
    for entry in pairing.left:
        name, twin = entry.compartment, taken.get(entry.size.mark)
        if twin and entry not in pairing.newborn:
            yield (
                f"{entry} moves individuals from {twin.source} to {twin.target}. The same term in "
                f"the equation of {name} is a {'birth' if entry.is_gain else 'death'} of its own, "
                "since an arrow moves one individual."
                + f" If {name} only counts those moves, put it in [counters]."
                * (name in pairing.idle)
            )
        elif entry.is_gain and entry.term.reads and entry not in arrows.two_way:
            driven[name].append(entry)
    for name, entries in driven.items():
        rate = total(entries)
        names = (leaf for leaf in leaves(rate.expr) if isinstance(leaf, Name))
        if any(leaf.place and pairing.words.reads(leaf) for leaf in names):
            yield (
                f"{rate} adds new individuals to {name}, and takes none from the place or group "
                "that it names. For individuals who travel, use [paths]."
            )
        elif rate.drivers - {name}:
            yield f"{rate} adds new individuals to {name}, and takes nobody from elsewhere."


def _rests(pairing: Pairing) -> Iterator[str]:
    for split in pairing.splits:
        source, shares = split.loss.compartment, added(split.shares)
        yield (
            f"Of the loss {split.loss} from {source}, the share {shares} moves on, and the rest "
            "leaves the model."
            + f" Above 1, births into {source} would make up the difference."
            * split.is_open
        )


def _doubtful_moves(pairing: Pairing) -> Iterator[str]:
    deaths = {e.term.coefficient.mark for e in pairing.left if e.term.linear_in and not e.is_gain}
    seen: set[int] = set()
    for move in pairing.moves:
        term = move.gain.term
        if term.linear_in and term.parameters and term.coefficient.mark in deaths - seen:
            seen.add(term.coefficient.mark)
            yield (
                f"{move.gain} is read as a move from {move.source} to {move.target}. Since "
                f"{term.coefficient} is a rate of death elsewhere, such a move could also be a "
                "death and a birth."
            )
