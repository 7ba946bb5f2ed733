"""A typesetter that knows a scenario's names, and the order in which its author wrote them."""

from ...model import Scenario
from ...model.formulas import Constant, Count, leaves
from .translation import Symbolic
from .typesetting import Typesetter

_LARGEST = 400  # bins


def typesetter(scenario: Scenario, decimal: str = ".") -> Typesetter:
    """For formulas in the symbols of `Symbolic`, or in the names of the file."""
    system, spec = scenario.system, scenario.spec
    names = [*spec.parameters, *spec.definitions]
    counts, last = [*system.compartments], [*system.infected]
    if len(system.bins) > _LARGEST:
        return Typesetter(names, [*counts, "N"], [*last, "N"], decimal=decimal)
    symbolic = Symbolic(system)
    found = (leaf for flow in system.flows for leaf in leaves(flow.rate))
    constants = dict.fromkeys(leaf for leaf in found if isinstance(leaf, Constant))
    used = [x.name for x in map(symbolic.formula, constants) if x.is_Symbol]
    rates = [*used, *map(str, [*symbolic.values, *symbolic.definitions]), *names]
    states = [state.name for state in symbolic.states]
    last += [name for name, sick in zip(states, system.infected_bins, strict=True) if sick]
    totals = ["N"] * ("N" not in rates)
    for each in system.definitions:
        sites = [(each.place, each.group), (each.place, None), (None, each.group), (None, None)]
        twins = [symbolic.name(each.name, symbolic.subscript(*site)) for site in sites]
        if symbolic.formula(each.value).is_Add and all(
            isinstance(leaf, Count) for leaf in leaves(each.value)
        ):
            totals += twins
    cells = {(bin_.place, group) for bin_ in system.bins for group in (bin_.group, None)}
    sizes = [symbolic.name("N", symbolic.subscript(*site)) for site in sorted(cells, key=str)]
    totals += [name for name in sizes if name not in rates]
    return Typesetter(
        [name for name in rates if name not in totals],
        [*states, *counts, *totals],
        [*last, *totals],
        symbolic.subscripts,
        symbolic.r0.name,
        decimal,
    )
