"""The numbers that rates read, each with a range in which it may wander unnoticed."""

import math
from collections.abc import Container, Iterable


class Census:
    """`counts` has the system's counts, the same again as sums of each trait, and then the gauges.

    `lows` and `highs` have the range of each of these, and then of each coefficient. Whoever takes
    a number out of its range adds its position to `strayed`.
    """

    def __init__(self, counts: int, gauges: int, coefficients: int) -> None:
        self.first_gauge = counts
        self.counts = [0.0] * (counts + gauges)
        self.lows = [0.0] * counts + [-math.inf] * gauges + [0.0] * coefficients
        self.highs = [0.0] * counts + [math.inf] * gauges + [0.0] * coefficients
        self.strayed = set(range(counts))

    def centre(self, pinned: Container[int]) -> None:
        """Put a new range round each count that has strayed. That of 0 holds nothing else."""
        for position in self.strayed:
            if position in pinned:
                self.lows[position] = self.highs[position] = self.counts[position]
            elif position < self.first_gauge:
                count = self.counts[position]
                # Wider ranges need renewing less often, but make more of the draws blank.
                margin = 1.5 * math.sqrt(count) // 1.0
                self.highs[position] = count + margin
                self.lows[position] = count - margin if count > 8.0 else count - count // 2.0

    def pin(self, positions: Iterable[int]) -> None:
        """Let these counts stray at their next change."""
        for position in positions:
            self.lows[position] = self.highs[position] = self.counts[position]
