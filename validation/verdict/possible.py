"""What no sample of the model can do. One run can fail these checks, and a correct one cannot."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ...model import Result
from ...model.basics import Array, Bools, Ints
from .check import Check
from .passages import Group, Passage, limited_groups, move_passages, open_passages

_ROUNDING = 1e-6
_NAMED_CELLS = 6


def check_counts(runs: Result) -> Check:
    counts, system = runs.counts, runs.scenario.system
    faults = {
        "is negative": counts < 0,
        "is not a whole number": np.abs(counts - np.rint(counts)) > _ROUNDING,
    }
    if runs.times[0] == 0 and not system.epochs[0].moves:
        start = np.zeros(counts.shape, dtype=bool)
        start[:, 0] = np.abs(counts[:, 0] - _initial(runs)) > _ROUNDING
        faults["is not the scenario's initial count"] = start
    for fault, found in faults.items():
        if found.any():
            run, time, place, compartment = np.unravel_index(found.argmax(), found.shape)
            where = runs.places[place], runs.compartments[compartment]
            when = float(runs.times[time])
            value = counts[run, time, place, compartment]
            detail = f"{where[1]} in {where[0]} {fault} at time {when:g}: run {run} has {value:g}."
            return Check(
                "possible counts", False, int(found.sum()), 0, detail, None, *where, (when, when)
            )
    return Check("possible counts", True, 0, 0, "counts are whole, not negative, and start right")


def check_transitions(runs: Result) -> Check:
    """Can the model's flows and moves lead from each output to the next?"""
    counts, initial = runs.counts.reshape(*runs.counts.shape[:2], -1), _initial(runs).ravel()
    cell_of_bin = _cell_of_bin(runs)
    for passages, among, extinct in _steps_by_passages(runs, cell_of_bin):
        groups = limited_groups(set(passages), cell_of_bin, len(initial))
        if not groups:
            continue
        cells = [group.cells for group in groups]
        rows = np.repeat(np.arange(len(groups)), list(map(len, cells)))
        entries = np.ones(len(rows)), (rows, np.concatenate(cells))
        totals = csr_array(entries, shape=(len(groups), len(initial)))
        can_rise = np.array([[group.can_rise] for group in groups])
        can_fall = np.array([[group.can_fall] for group in groups])
        faults = []
        for run in np.flatnonzero(among.any(axis=1)).tolist():
            steps, states = np.flatnonzero(among[run]), np.vstack([initial, counts[run]])
            changes = totals @ (states[steps + 1] - states[steps]).T
            wrong = (np.abs(changes) >= 0.5) & ~(
                (changes > 0) & can_rise | (changes < 0) & can_fall
            )
            faults += [(group, run, steps[step]) for group, step in np.argwhere(wrong)[:1]]
        if faults:
            group, run, step = min(faults)
            return _impossible(runs, groups[group], run, step, len(faults), extinct)
    detail = "totals are conserved, and flows can explain every change"
    return Check("possible transitions", True, 0, 0, detail)


def _steps_by_passages(
    runs: Result, cell_of_bin: Ints
) -> Iterator[tuple[frozenset[Passage], Bools, bool]]:
    """Yield passages, the steps (by run and closing output) that have just those, and whether
    the infection is extinct in them. The first step leads from the scenario's initial state."""
    system, times = runs.scenario.system, runs.times
    starts = np.array([epoch.start for epoch in system.epochs])
    # Another program may record before or after a change at an output time, so both ends count.
    slack = 1e-9 * times[-1]
    firsts = np.searchsorted(starts, np.r_[0, times[:-1]] - slack)
    spans = np.c_[firsts, np.searchsorted(starts, times + slack, side="right")]
    infected = np.append(system.infected_bins, False)
    nobody = np.zeros(runs.counts.shape[:2], dtype=bool)
    if system.infected and runs.places == runs.scenario.places:
        cases = runs.counts.reshape(*nobody.shape, -1)[:, :, np.unique(cell_of_bin[infected[:-1]])]
        nobody[:, 0] = not system.initial_counts[infected[:-1]].any()
        nobody[:, 1:] = ~cases[:, :-1].any(axis=2)
    for extinct, rows in ((False, np.ones_like(nobody)), (True, nobody)):
        steps: dict[frozenset[Passage], Bools] = {}
        for first, last in np.unique(spans, axis=0) if rows.any() else ():
            passages = open_passages(system, system.epochs[max(first - 1, 0) : last], extinct)
            passages |= move_passages(system.epochs[first:last])
            if not (extinct and any(infected[to] and not infected[at] for at, to in passages)):
                chosen = steps.setdefault(frozenset(passages), np.zeros(len(times), dtype=bool))
                chosen |= (spans == (first, last)).all(axis=1)
        yield from ((passages, rows & chosen, extinct) for passages, chosen in steps.items())


def _impossible(
    runs: Result, group: Group, run: int, step: int, count: int, extinct: bool
) -> Check:
    states = np.concatenate([_initial(runs)[None], runs.counts[run]])[step : step + 2]
    before, after = states.reshape(2, -1)[:, group.cells].sum(axis=1)
    period = float(runs.times[step - 1]) if step else 0.0, float(runs.times[step])
    places, compartments = np.divmod(group.cells, len(runs.compartments))
    since = f"at time {period[0]:g}" if step else "in the scenario's initial state"
    story = (
        f"in run {run}, {_total_name(runs, places, compartments)} goes from {before:,.0f} {since} "
        f"to {after:,.0f} at time {period[1]:g}"
    )
    if extinct:
        detail = f"No flow allows this change once nobody is infected: {story}."
    elif group.can_rise or group.can_fall:
        way = "into" if after > before else "out of"
        detail = f"No flow allows this change: {story}, though nothing leads {way} it then."
    else:
        detail = f"The total is not conserved: {story}, though nobody can enter or leave it."
    place = runs.places[places[0]] if len(set(places)) == 1 else None
    compartment = runs.compartments[compartments[0]] if len(set(compartments)) == 1 else None
    return Check("possible transitions", False, count, 0, detail, None, place, compartment, period)


def _total_name(runs: Result, places: Ints, compartments: Ints) -> str:
    """Such as `S + I in west`."""
    held = {place: tuple(compartments[places == place]) for place in np.unique(places)}
    names = {each: " + ".join(runs.compartments[n] for n in each) for each in held.values()}
    if len(names) == 1 and len(held) == len(runs.scenario.places):
        [name] = names.values()
        return f"{name} in all places" if len(held) > 1 else name
    parts = [f"{names[each]} in {runs.places[place]}" for place, each in held.items()]
    more = ", and others" if parts[_NAMED_CELLS:] else ""
    return " with ".join(parts[:_NAMED_CELLS]) + more


def _initial(runs: Result) -> Array:
    system = runs.scenario.system
    return system.to_cells(system.initial_counts)[_place_numbers(runs)]


def _cell_of_bin(runs: Result) -> Ints:
    """Each bin's position among the cells of `runs`; past the last, if they lack its place."""
    system, shape = runs.scenario.system, runs.counts.shape[2:]
    cells = np.full((len(system.places), shape[1]), np.prod(shape), dtype=np.int64)
    cells[_place_numbers(runs)] = np.arange(np.prod(shape)).reshape(shape)
    return cells.ravel()[system.cells()[1]]


def _place_numbers(runs: Result) -> list[int]:
    numbers = {place: number for number, place in enumerate(runs.scenario.places)}
    return [numbers[place] for place in runs.places]
