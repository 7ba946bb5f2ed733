"""Notice when the ODE's infection lives on less than one individual, and then comes back."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from ..model import Scenario, System
from ..model.basics import Bools, Floats, Ints
from ..model.chain import flow_rates
from .field import jacobian

_FEW_IMPORTS = 0.5  # expected in a whole trough: with more, a real population gets infected again


def describe_fade_out(scenario: Scenario, times: Floats, states: Floats) -> str | None:
    """A sentence on the first such trough in a solution, if it has one."""
    system = scenario.system
    counts = states[:, system.infected_bins] * system.scale
    has_fallen = np.maximum.accumulate(counts) > counts
    if not (has_fallen[:-1] & (counts[:-1] < 1) & (counts[1:] > counts[:-1])).any():
        return None
    labels = _chains_of_infection(system, times, states)
    members = csr_array((np.ones(len(labels)), (np.arange(len(labels)), labels)))
    totals = np.asarray(counts @ members)
    highest = np.maximum.accumulate(totals)
    # A first case that only dips on its way through the compartments is no trough.
    gone = (highest >= 1) & (totals < np.minimum(1, highest / 2))
    below = totals < 1
    for last, label in np.argwhere(below[:-1] & ~below[1:] & (highest[:-1] >= 1)):
        first = np.flatnonzero(~below[:last, label])[-1] + 1
        bins = np.zeros(len(system.bins), dtype=bool)
        bins[np.flatnonzero(system.infected_bins)[labels == label]] = True
        trough, around = slice(first, last + 1), slice(first, last + 2)
        if gone[trough, label].any() and not _imports(system, bins, times[around], states[around]):
            least = totals[trough, label].min()
            depth = f"{least:.1g}" if least > 1e-300 else "less than 1e-300"
            return (
                f"From about time {times[first]:.4g} to {times[last + 1]:.4g} the ODE's infection"
                f"{_whereabouts(system, bins)} lives on less than one individual ({depth} at the "
                "lowest), and then it comes back. A real population would lose the infection, so "
                "do not rely on the later outbreaks."
            )
    return None


def _chains_of_infection(system: System, times: Floats, states: Floats) -> Ints:
    """Label the infected bins that feed one another, such as those of one strain."""
    infected = np.flatnonzero(system.infected_bins)
    healthy = np.where(system.infected_bins, 0.0, states.max(axis=0) + 1 / system.scale)
    slopes = [
        abs(jacobian(system, healthy, time)[infected][:, infected])
        for time in np.linspace(times[0], times[-1], 7)
    ]
    links = sum(slopes[1:], slopes[0])
    links.eliminate_zeros()
    return connected_components(links, connection="strong")[1].astype(np.int64)


def _imports(system: System, bins: Bools, times: Floats, states: Floats) -> bool:
    """Whether cases from elsewhere can be expected to enter the `bins` in this time."""
    inside = np.append(bins, False)
    moves = [m for e in system.epochs if times[0] < e.start <= times[-1] for m in e.moves]
    if any(inside[to] and not inside[source] for move in moves for source, to in move.routes):
        return True
    entering = inside[system.targets] & ~inside[system.sources]
    rows = np.unique(np.linspace(0, len(times) - 1, 64).astype(int))
    rates = [np.nansum(flow_rates(system, states[n] * ~bins, times[n])[entering]) for n in rows]
    return bool(np.trapezoid(rates, times[rows]) * system.scale >= _FEW_IMPORTS)


def _whereabouts(system: System, bins: Bools) -> str:
    """Nothing, if the `bins` span all infected compartments and all regions."""
    chosen = [system.bins[index] for index in np.flatnonzero(bins)]
    names = list(dict.fromkeys(system.compartments[bin_.compartment] for bin_ in chosen))
    regions = [place.name for place in system.places if not place.is_lane]
    reached = {system.places[bin_.place].name for bin_ in chosen}
    here = [name for name in regions if name in reached]
    parts = (names, system.infected), (here, regions)
    return "".join(f" in {', '.join(some[:4])}" for some, of in parts if 0 < len(some) < len(of))
