"""Turn a scenario's keys into a `System`, checking every name and value on the way."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..basics import Floats, Ints, Key, ScenarioError, limits, unknown
from ..chain import Epoch, System, flatten
from ..formulas import ROUNDING, Number, evaluate
from ..spec import Spec, check
from .context import Context
from .layout import lane_name
from .local_flows import add_local_flows, moves_at
from .travel import add_travel


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Expansion makes many small objects and no garbage; collecting would double its time."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


@_collector_paused()
def expand(spec: Spec) -> System:
    check(spec)
    context = Context(spec)
    table, layout = context.table, context.layout
    for scope in (context.root, *context.scopes.values()):
        for name in scope.definitions:
            table.find(scope, name)
    add_local_flows(context)
    add_travel(context)
    moves = [moves_at(context, start) for start in context.starts]
    initial = _initial_state(context)
    _refuse_stray_parameters(context)
    scale = table.add(None, Number(spec.scale))
    constants = table.values()
    constants.flags.writeable = initial.flags.writeable = False
    system = System(
        compartments=spec.compartments,
        infected=context.survey.roles.infected,
        places=tuple(layout.places),
        bins=tuple(layout.bins),
        totals=tuple(layout.totals),
        parameters=tuple(table.entries),
        flows=tuple(context.flows),
        epochs=tuple(map(Epoch, context.starts, constants, moves)),
        initial=initial,
        scale=spec.scale,
        scale_constant=scale,
        roles=context.survey.roles,
        period=spec.period,
    )
    _check_starting_rates(system)
    return system


def _initial_state(context: Context) -> Floats:
    spec, layout = context.spec, context.layout
    tables: list[tuple[str, dict[str, float | str], Key]] = [
        (name, region.initial, ("regions", name, "initial") if spec.regions else ("initial",))
        for name, region in layout.regions.items()
    ]
    for name, path in spec.paths.items():
        for field, ends in (("initial", path.ends), ("back_initial", path.ends[::-1])):
            tables.append((lane_name(name, *ends), getattr(path, field), ("paths", name, field)))
    state = np.zeros(len(layout.bins))
    for place, counts, key in tables:
        for compartment, value in counts.items():
            index = layout.entry(layout.place_index[place], layout.compartment_index[compartment])
            state[index] = context.table.count(context.scopes[place], value, (*key, compartment))
    if (people := float(state.sum()) * spec.scale) > limits.INDIVIDUALS:
        raise ScenarioError(
            f"the scenario starts with {people:.3g} individuals; the limit is "
            f"{limits.INDIVIDUALS:.0e}. Lower `scale` or the initial counts."
        )
    return state


def _refuse_stray_parameters(context: Context) -> None:
    """A place's parameter that nothing uses or overrides is surely misspelt."""
    known = context.table.used_names | set(context.root.definitions)
    for scope in context.scopes.values():
        for name, definitions in scope.definitions.items():
            if name not in known:
                problem = unknown("parameter", name, context.root.definitions)
                raise ScenarioError(problem, definitions[0].key)


def _check_starting_rates(system: System) -> None:
    """Catch a negative or undefined rate before a run meets it.

    A rate that is 0 at the start hides its sign, so each is also tried with a trace of people in
    every empty bin, and refused if it is negative there and in a crowd alike.
    """
    constants = system.epochs[0].constants
    trace = np.where(system.initial > 0, system.initial, 1e-3 / system.scale)
    states = np.array([system.initial, trace, np.ones_like(trace), trace + system.initial.max()])
    starts, bins = flatten(system.members)
    counts = np.add.reduceat(states[:, bins], starts[:-1], axis=1)
    for law in system.laws:
        values = evaluate(law.rate, law.leaf_values(counts, constants, 0.0))
        rates = np.broadcast_to(values, (len(states), len(law.flows)))
        occupied = counts[0, law.counts[:, 0]] > 0 if law.has_source else True
        invalid = ~((rates[0] >= -ROUNDING) & (rates[0] < np.inf)) & occupied
        for row in np.flatnonzero(invalid | (rates[1:] < -ROUNDING).all(axis=0)):
            flow = system.flows[law.flows[row]]
            found = f"is {rates[0, row]:g} at the start" if invalid[row] else "is negative"
            raise ScenarioError(
                f"the rate in {system.places[flow.place].name!r} {found}. A rate must be finite "
                f"and not negative: check the formula{_values_in(system, law.constants[row])}.",
                ("paths", flow.path) if flow.path else ("flows", flow.name),
            )


def _values_in(system: System, entries: Ints) -> str:
    constants = system.epochs[0].constants
    names = ((system.parameters[index].name, constants[index]) for index in entries)
    listed = ", ".join(f"{name} = {value:g}" for name, value in names if name)
    return f" and its parameters ({listed})" if listed else ""
