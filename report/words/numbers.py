"""Numbers as people read them."""

import math


def number(value: complex | str | None, digits: int = 4) -> str:
    """`digits` significant ones, but never fewer than the whole part has; a dash for no value."""
    if isinstance(value, str):
        return value
    if isinstance(value, complex) and value.imag:
        return (
            f"{number(value.real, digits)} {'+' if value.imag > 0 else '−'} "
            f"{number(abs(value.imag), digits)}i"
        )
    if value is None or math.isnan(real := value.real):
        return "–"
    return f"{real:,.0f}" if 10 ** (digits - 1) <= abs(real) < 1e15 else f"{real + 0:,.{digits}g}"
