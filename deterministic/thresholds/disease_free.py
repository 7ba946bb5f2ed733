"""The disease-free state: where the ODE settles once nobody is infected."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import spsolve

from ...model import EpipathError, System
from ...model.basics import Bools, Floats, Ints, NotDefined
from ..field import Field
from ..solvers import adaptive

_DECADES = 14
_STEPS = 20_000


class _Frozen(Field):
    """The field at time 0, in which only the `free` bins change."""

    def __init__(self, system: System, free: Ints) -> None:
        super().__init__(system, system.epochs[0].constants)
        self._free = free

    def whole(self, part: Floats) -> Floats:
        state = np.zeros(len(self.system.bins))
        state[self._free] = part
        return state

    def __call__(self, time: float, state: Floats) -> Floats:
        return super().__call__(0.0, self.whole(state))[self._free]

    def check(self, time: float, state: Floats) -> None:
        super().check(0.0, self.whole(state))

    def jacobian(self, time: float, state: Floats) -> Any:
        return super().jacobian(0.0, self.whole(state))[self._free][:, self._free]


def settle(system: System, start: Floats, free: Bools) -> Floats | None:
    """Follow the ODE, frozen at time 0, until it rests; None if it never does."""
    field = _Frozen(system, np.flatnonzero(free))
    part, size = start[free], max(float(start.max()), 1 / system.scale)
    magnitudes = abs(system.stoichiometry)

    def at_rest(part: Floats, tolerance: float) -> bool:
        turnover = (magnitudes @ np.abs(field.rates(0.0, field.whole(part))))[free]
        change = field(0.0, part)
        drained = (part < 1e-11 * size) & (change <= tolerance * turnover.max(initial=0))
        return bool(
            np.all((np.abs(change) <= tolerance * turnover) | (drained & (tolerance > 1e-12)))
        )

    try:
        if at_rest(part, 1e-14):
            return field.whole(part)
        span = 10 / (np.abs(field.jacobian(0.0, part).diagonal()).max() or 1.0)
        for _ in range(_DECADES):
            before = part
            part = adaptive(field, part, 0.0, np.array([span]), 1e-11, 1e-14 * size, _STEPS)[0]
            if np.abs(part - before).max() <= 1e-6 * max(size, part.max()) and at_rest(part, 1e-8):
                part = _polished(field, part, span)
                return field.whole(np.where(part < 1e-11 * max(size, part.max()), 0.0, part))
            span *= 10
    except EpipathError:
        pass  # it blew up, or circles for ever
    return None


def _polished(field: _Frozen, part: Floats, span: float) -> Floats:
    """One long implicit step: like Newton's, but it keeps the conserved totals."""
    matrix = eye_array(len(part)) / span - field.jacobian(0.0, part)
    return np.asarray(part + spsolve(csc_array(matrix), field(0.0, part)), dtype=float)


def _cured_start(system: System) -> Floats:
    """The initial state with the infected returned to the first uninfected compartment."""
    healthy = [n for n, name in enumerate(system.compartments) if name not in system.infected]
    state = np.where(system.infected_bins, 0.0, system.initial)
    position = {bin_: index for index, bin_ in enumerate(system.bins)}
    for index in np.flatnonzero(system.infected_bins & (system.initial > 0)) if healthy else ():
        state[position[system.bins[index]._replace(compartment=healthy[0])]] += system.initial[
            index
        ]
    return state


@lru_cache(maxsize=8)
def disease_free_state(system: System) -> Floats:
    """The state in model units, one entry for each bin."""
    if not system.infected:
        raise NotDefined("no compartment is infected. List those that are in `infected`.")
    start = _cured_start(system)
    _require_no_imports(system, start)
    state = settle(system, start, ~system.infected_bins)
    if state is None:
        raise NotDefined(
            "there is no disease-free equilibrium: without infection the population keeps growing "
            "or cycling. Check that deaths can balance the births."
        )
    if start.any() and not state.any():
        raise NotDefined(
            "there is no disease-free equilibrium with anybody in it: without infection the "
            "population dies out. Check that births can balance the deaths."
        )
    _require_no_imports(system, state)
    state.flags.writeable = False
    return state


def _require_no_imports(system: System, state: Floats) -> None:
    rates = np.asarray(Field(system, system.epochs[0].constants).rates(0.0, state))
    importing = (rates > 0) & (system.targets >= 0) & system.infected_bins[system.targets]
    for flow in np.flatnonzero(importing):
        raise NotDefined(
            f"there is no disease-free equilibrium: flow {system.flows[flow].name!r} makes new "
            "cases even when nobody is infected."
        )
