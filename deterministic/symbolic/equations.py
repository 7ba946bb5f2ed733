"""The formulas of an analysis, ready to print."""

from dataclasses import dataclass
from typing import Any

import sympy

from ...model import System
from ...model.basics import NotDefined
from ..thresholds import NextGeneration
from .closed_form import ClosedForm
from .translation import Symbolic, require_small

_LARGEST_MATRIX = 12


@dataclass(frozen=True)
class Formulas:
    """`equations` pairs each state with its derivative. In `F` and `V`, which are None if large,
    a state's symbol stands for its disease-free value."""

    equations: list[tuple[Any, Any]]
    infected: list[Any]
    F: Any
    V: Any

    def matrices(self, numbers: NextGeneration | None, form: ClosedForm | None) -> dict[str, Any]:
        """F, V and K = F V^-1: K in symbols where there is a closed form, and else in numbers."""
        if self.F is None or numbers is None:
            return {}
        rounded = sympy.Matrix(numbers.matrix.round(12)).applyfunc(lambda x: x.evalf(4) if x else 0)
        return {
            "F": self.F,
            "V": self.V,
            "K": rounded if form is None or form.matrix is None else form.matrix,
        }

    def latex(self, numbers: NextGeneration | None, form: ClosedForm | None) -> str:
        rows = [
            rf"\frac{{d{sympy.latex(x)}}}{{dt}} &= {sympy.latex(rate)}"
            for x, rate in self.equations
        ]
        named = [*self.matrices(numbers, form).items(), *(form.lines if form else ())]
        blocks = ["\\begin{align}\n" + " \\\\\n".join(rows) + "\n\\end{align}"]
        for name, value in named:
            label = name if isinstance(name, str) else sympy.latex(name)
            blocks.append(f"\\[ {label} = {sympy.latex(value, mat_str='array')} \\]")
        return "\n".join(blocks) + "\n"


def formulas(system: System) -> Formulas:
    require_small(system)
    symbolic = Symbolic(system)
    try:
        equations = list(zip(symbolic.states, symbolic.equations, strict=True))
        shown = 0 < len(symbolic.infected) <= _LARGEST_MATRIX
        healthy = ~system.infected_bins
        infections, transfers = symbolic.next_generation(healthy) if shown else (None, None)
    except (ValueError, TypeError) as error:  # such as the larger of two values that are not real
        raise NotDefined(f"sympy cannot write these equations: {error}") from None
    return Formulas(
        equations, [symbolic.states[n] for n in symbolic.infected], infections, transfers
    )
