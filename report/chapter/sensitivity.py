"""The section on the sensitivity of R0."""

import sympy

from ...deterministic.symbolic import Index
from ...experiments import Analysis
from ...model.basics import listed, say
from .document import Blocks, Display, Pen, where


def index_formulas(analysis: Analysis, pen: Pen) -> Blocks:
    derived, numbers = analysis.derived, analysis.sensitivity
    if not numbers:
        return
    p = sympy.Symbol(pen.setter.unused(["p", "q", "u", "theta", "w"]))
    yield say(
        "The sensitivity index of a parameter {p} is {index}. It says by how many percent R0 "
        "changes when the parameter rises by one percent.",
        p=pen(p),
        index=pen(Index(p), "=", p / pen.r0, "·", sympy.Derivative(pen.r0, p)),
    )
    if derived is None:
        return
    if (indices := derived.sensitivity) is None:
        yield say(
            "The indices have no formulas here: {reason}",
            reason=derived.explanations["sensitivity"],
        )
        return
    yield Display(
        [
            (Index(symbol), "=", x, *(() if x.is_Number else ("=", float(f"{numbers[name]:.4g}"))))
            for name, (symbol, x) in indices.formulas.items()
        ],
        numbered=False,
    )
    yield from where(indices.where)
    if indices.left_out:
        yield say(
            "These have a number but no short formula: {names}.", names=listed(indices.left_out)
        )
