"""Random numbers in every lane, without a branch, a table or a library call."""

import math
from functools import reduce

from .ir import Value

_ONE, _ROOT_HALF, _TWO_TO_52 = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 0x4330000000000000
_MANTISSA = (1 << 52) - 1
# 2 atanh(s) / s as a polynomial in s^2, fitted for the s that a mantissa can give.
_ATANH = (
    2.0000000000000004,
    0.6666666666655285,
    0.40000000061773056,
    0.2857141601597565,
    0.22223434921408206,
    0.18121922003893642,
    0.16837813568898644,
)


class Generator:
    """SFC64, as numpy has it."""

    def __init__(self, words: list[Value]) -> None:
        self.words = words

    def bits(self) -> Value:
        a, b, c, counter = self.words
        bits: Value = a + b + counter
        self.words = [b ^ (b >> 11), c + (c << 3), c.builtin("fshl", c, 24) + bits, counter + 1]
        return bits

    def uniform(self) -> Value:
        """On [0, 1)."""
        value: Value = self._one_to_two() - 1.0
        return value

    def exponential(self) -> Value:
        """-log(u) for u uniform on (0, 1), with a relative error below 2e-15."""
        shifted = (self._one_to_two() - (1.0 - 2.0**-53)).recast() + (_ONE - _ROOT_HALF)
        halvings = (2.0**52 + 1023.0) - ((shifted >> 52) | _TWO_TO_52).recast()
        mantissa = ((shifted & _MANTISSA) + _ROOT_HALF).recast()
        s = (mantissa - 1.0) / (mantissa + 1.0)
        square = s * s
        series = reduce(lambda higher, term: higher * square + term, reversed(_ATANH))
        value: Value = halvings * math.log(2.0) - s * series
        return value

    def _one_to_two(self) -> Value:
        value: Value = ((self.bits() >> 12) | _ONE).recast()
        return value
