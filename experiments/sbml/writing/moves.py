"""A change as steps, each of which SBML can make in one event.

The assignments of one event all read the state before it, while a change's moves apply in turn.
"""

from collections.abc import Iterable

from ....model import OUTSIDE
from ....model.chain import Move
from ....model.formulas import Constant, Count, contains, leaves
from .formulas import Formulas

Step = dict[str, str]
"""Formulas, by the id that each is assigned to."""


def steps_of(settings: Step, moves: Iterable[Move], formulas: Formulas) -> list[Step]:
    steps = [dict(settings)]
    for move in moves:
        assignments = _assignments(move, formulas)
        counts = (leaf.index for leaf in leaves(move.amount) if isinstance(leaf, Count))
        touched = {*assignments, *(name for count in counts for name in formulas.members(count))}
        reads_settings = bool(settings) and not steps[1:] and contains(move.amount, Constant)
        if reads_settings or not touched.isdisjoint(steps[-1]):
            steps.append({})
        steps[-1] |= assignments
    return steps


def _assignments(move: Move, formulas: Formulas) -> Step:
    """SBML has no chance, so the nearest whole number moves, from each source in proportion."""
    whole = f"floor({formulas.in_individuals(move.amount)} + 0.5)"
    sources = [formulas.species[source] for source, _ in move.routes if source != OUTSIDE]

    def from_first(number: int) -> str:
        if number in (0, len(sources)):
            return whole if number else "0"
        share = f"({' + '.join(sources[:number])}) / ({' + '.join(sources)} + {formulas.tiny})"
        return f"floor({whole} * {share} + 0.5)"

    assignments: Step = {}
    for number, (source, target) in enumerate(move.routes):
        moved = whole
        if sources:
            moved = f"min({sources[number]}, {from_first(number + 1)} - {from_first(number)})"
        for end, sign in ((source, "-"), (target, "+")):
            if end != OUTSIDE:
                name = formulas.species[end]
                assignments[name] = f"{assignments.get(name, name)} {sign} {moved}"
    return assignments
