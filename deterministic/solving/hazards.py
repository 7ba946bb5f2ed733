"""The rates of a large system's flows, with as little work for each flow as its law allows.

Most rates are a hazard times the count of the source. A hazard is computed once for all the flows
that share it, such as the visitors of one place. One that is constant is computed once an epoch.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...model import System
from ...model.basics import Floats, Ints
from ...model.chain import Law
from ...model.formulas import Count, contains, evaluate, leaves, without_factor


class Hazards:
    def __init__(self, system: System) -> None:
        self._system = system
        self._steady: list[Law] = []
        self._varying: list[tuple[Law, Ints, Ints]] = []  # distinct rows; flows; each flow's row
        self._others: list[Law] = []
        for law in system.laws:
            each = without_factor(law.rate, Count(0)) if law.has_source else None
            if each is None or Count(0) in leaves(each):
                self._others.append(law)
            elif contains(each, Count) or law.uses_time:
                firsts, rows = _distinct(np.hstack([law.counts[:, 1:], law.constants]))
                shared = replace(
                    law, rate=each, counts=law.counts[firsts], constants=law.constants[firsts]
                )
                self._varying.append((shared, law.flows, rows))
            else:
                self._steady.append(replace(law, rate=each))
        self._constants: Floats | None = None
        self._hazards = np.zeros(len(system.flows))

    def rates(self, state: Floats, time: float, constants: Floats) -> Floats:
        """As `flow_rates` gives them, but for rounding."""
        system, hazards = self._system, self._hazards
        if constants is not self._constants:
            self._constants = constants
            for law in self._steady:
                hazards[law.flows] = evaluate(law.rate, law.leaf_values(state, constants, time))
        counts = np.concatenate([state, self._totals @ state])
        for law, flows, rows in self._varying:
            values = evaluate(law.rate, law.leaf_values(counts, constants, time))
            hazards[flows] = values[rows] if np.ndim(values) else values
        rates: Floats = state.take(system.sources, mode="clip")
        with np.errstate(all="ignore"):
            rates *= hazards
        for law in self._others:
            rates[law.flows] = evaluate(law.rate, law.leaf_values(counts, constants, time))
        return rates

    @cached_property
    def _totals(self) -> csr_array:
        return self._system.count_matrix[len(self._system.bins) :]


def _distinct(table: Ints) -> tuple[Ints, Ints]:
    """One row from each run of equal ones, and the run of every row."""
    changes = np.r_[True, (table[1:] != table[:-1]).any(axis=1)]
    return np.flatnonzero(changes), changes.cumsum() - 1
