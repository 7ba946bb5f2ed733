"""Tell the rates that may hide a cap, a kink or a switch from those that cannot.

Sums of positive terms, products and quotients change by a small share when their counts do. Mass
action, frequency dependence and saturation are such. Any other rate is called rough.
"""

import numpy as np

from ....model import System
from ....model.basics import Bools, Floats
from ....model.chain import Law
from ....model.formulas import Call, Count, Expr, Time, contains, evaluate


def rough_flows(system: System, constants: Floats) -> Bools:
    rough = np.zeros(len(system.flows), bool)
    for law in system.count_laws:
        rough[law.flows] = not _is_gentle(law.rate, law, constants, in_sum=False)
    return rough


def _is_gentle(expr: Expr, law: Law, constants: Floats, in_sum: bool) -> bool:
    if not contains(expr, Count):
        if not in_sum or contains(expr, Time):
            return not in_sum
        return bool(np.all(evaluate(expr, law.leaf_values(constants, constants, 0.0)) >= 0))
    if not isinstance(expr, Call):
        return True
    in_sum = in_sum or expr.function == "+"
    return expr.function in ("+", "*", "/") and all(
        _is_gentle(part, law, constants, in_sum) for part in expr.arguments
    )
