"""Multiply right-hand sides out into gains and losses. Read terms.py first."""

from .differences import gains_and_losses, saturates
from .entries import Entry, folded, total
from .netting import is_drain, with_corrections_joined, with_crowding_joined
from .terms import PRIME, Factor, Term, added, bracketed, collected, common_factor, positive_part
from .vocabulary import Vocabulary

__all__ = [
    "PRIME",
    "Entry",
    "Factor",
    "Term",
    "Vocabulary",
    "added",
    "bracketed",
    "collected",
    "common_factor",
    "folded",
    "gains_and_losses",
    "is_drain",
    "positive_part",
    "saturates",
    "total",
    "with_corrections_joined",
    "with_crowding_joined",
]
