"""What a reader must know beside the chance of an outbreak."""

from collections.abc import Iterator

from ...model import Scenario
from ...model.basics import counted

_FEW_INDIVIDUALS = 20


def has_first_case(scenario: Scenario) -> bool:
    system = scenario.system
    return bool(system.initial_counts[system.infected_bins].any())


def first_case_doubts(scenario: Scenario) -> Iterator[str]:
    """Whole sentences on the whole individuals with which the runs start."""
    system = scenario.system
    wanted = system.initial * system.scale
    cases, whole = (
        wanted[system.infected_bins].sum(),
        system.initial_counts[system.infected_bins].sum(),
    )
    in_fractions = wanted.sum() < _FEW_INDIVIDUALS and (wanted != system.initial_counts).any()
    fix = (
        "The scenario seems to be in fractions of a population: set `scale` to the number of "
        "individuals."
        if in_fractions
        else "Raise `scale`, or start with more cases."
    )
    if not system.infected:
        return
    if not whole and cases:
        yield f"There is no first case, because {cases:.3g} of an individual rounds to none. {fix}"
    elif not whole:
        yield "There is no first case in the initial state, so no outbreak can start from it."
    elif in_fractions:
        yield f"The runs have only {counted(scenario.population, 'individual')}. {fix}"
    elif abs(whole - cases) > 0.1 * cases:
        yield f"The runs start with {whole:,} infected, but the ODE with {cases:.3g}. {fix}"
