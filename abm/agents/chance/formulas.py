"""Expressions as Python functions. Each form is compiled once, however many flows have it."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from ....model import OUTSIDE
from ....model.chain import form_of
from ....model.formulas import (
    Constant,
    Count,
    Expr,
    SourceWriter,
    define,
    evaluate,
    without_overflow,
)

Formula = Callable[[Sequence[float], Sequence[float], float], float]
"""Takes the counts, the parameter values and the time. It gives nan where it is undefined."""


def formula(expr: Expr) -> Formula:
    form, counts, constants = form_of(expr)
    return Template(form).bind(counts, constants)


class Template:
    """The expression of a law. If it is `guarded`, it is 0 while `Count(0)` is."""

    def __init__(self, expr: Expr, *, guarded: bool = False) -> None:
        form, self._counts, self._constants = form_of(expr, 0 if guarded else OUTSIDE)
        self._bind = _factory(form, len(self._counts), len(self._constants), guarded)

    def bind(self, counts: Sequence[int], constants: Sequence[int]) -> Formula:
        """The formula in which `Count(j)` is `counts[j]`, and `Constant(j)` is `constants[j]`."""
        bound: Formula = self._bind(
            *[counts[j] for j in self._counts], *[constants[j] for j in self._constants]
        )
        return bound


@lru_cache(maxsize=1024)
def _factory(form: Expr, counts: int, constants: int, guarded: bool) -> Callable[..., Any]:
    def name_of(leaf: Expr) -> str:
        if isinstance(leaf, Count):
            return f"x[i{leaf.index}]"
        return f"p[j{leaf.index}]" if isinstance(leaf, Constant) else "t"

    def on_arrays(x: Sequence[float], p: Sequence[float], t: float, *indices: int) -> float:
        """Python raises errors where the other engines go on, as 1 / (1 + 1 / 0) does to 0."""

        def value_of(leaf: Expr) -> float:
            if isinstance(leaf, Count):
                return float(x[indices[leaf.index]])
            return p[indices[counts + leaf.index]] if isinstance(leaf, Constant) else t

        return float(evaluate(form, value_of))

    writer = SourceWriter(name_of)
    value = writer.write(without_overflow(form))
    indices = [f"i{n}" for n in range(counts)] + [f"j{n}" for n in range(constants)]
    lines = [
        f"def bind({', '.join(indices)}):",
        "    def rate(x, p, t):",
        *(["        if not x[i0]: return 0.0"] if guarded else []),
        "        try:",
        *(f"            {statement}" for statement in writer.statements),
        f"            return {value}",
        "        except (ArithmeticError, ValueError):",
        f"            return on_arrays(x, p, t, {', '.join(indices)})",
        "    return rate",
    ]
    return define("\n".join(lines), "bind", on_arrays=on_arrays)
