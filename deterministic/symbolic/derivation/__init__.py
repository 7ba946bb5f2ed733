"""The equilibria, the Jacobian and the sensitivity indices as formulas. Read derived.py first."""

from .derived import Derived, derive, lay_groundwork
from .endemic import EndemicPoint
from .groundwork import Groundwork, Pairs
from .linearisation import Characteristic, routh_hurwitz
from .quotients import Factor, Quotient, powers
from .rational import Rational, value_of

__all__ = [
    "Characteristic",
    "Derived",
    "EndemicPoint",
    "Factor",
    "Groundwork",
    "Pairs",
    "Quotient",
    "Rational",
    "derive",
    "lay_groundwork",
    "powers",
    "routh_hurwitz",
    "value_of",
]
