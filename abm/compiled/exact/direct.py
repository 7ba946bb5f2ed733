"""The choice between the two exact methods."""

from ....model import System
from .. import lanes


def suits(system: System) -> bool:
    return lanes.suits(system)
