"""Reasons not to trust a policy, or what is said about it."""

from collections.abc import Iterator

import numpy as np

from ...deterministic import fade_out
from ...model import Scenario
from ...model.basics import listed, say
from ...model.formulas import leaves
from .posing import Lever
from .solving import TOLERATED, Course, Solution

_SAME_OPTIMUM = 1e-3  # of the costs at stake


def doubts_about(solution: Solution, without: Course, policy: Scenario) -> Iterator[str]:
    problem = solution.course.problem
    yield from failed_checks(solution)
    if (found := optima(solution))[1:]:
        yield say(
            "the starts led to {count} different local optima, with costs from {least:.6g} to "
            "{most:.6g}. The cheapest is shown, and more --starts may find a cheaper one.",
            count=len(found),
            least=found[0],
            most=found[-1],
        )
    is_allowed = ((problem.low <= problem.usual) & (problem.usual <= problem.high)).all()
    loss = solution.course.cost - without.cost
    if is_allowed and keeps_limits(without) and loss > TOLERATED.cost * solution.stake:
        yield say(
            "the policy costs more than no control, so it is not the best. Try more --starts."
        )
    priced = {*leaves(problem.running)}.union(*(leaves(x.value - x.most) for x in problem.limits))
    for index, control in enumerate(problem.controls):
        if Lever(index) not in priced:
            yield say(
                "neither the cost nor a limit holds {name}, so using it is free. To give it a "
                "price, add a term such as {name}^2.",
                name=control.name,
            )
    if features := problem.scenario.individual_features:
        yield say(
            "the ODE cannot honour {features}, so the policy is optimal for people who are alike. "
            "Only the runs on agents have them.",
            features=listed(features),
        )
    if doubt := fade_out(policy):
        yield doubt


def failed_checks(solution: Solution) -> Iterator[str]:
    errors = solution.errors
    if not (errors.cost <= TOLERATED.cost and errors.state <= TOLERATED.state):
        yield say(
            "the solver and the ODE disagree even on the finest grid: their costs are {solver:.6g} "
            "and {ode:.6g}, and a curve differs by {share:.1%} of its peak. The cost shown is the "
            "ODE's, but the policy may not be optimal. Try a shorter --until.",
            solver=solution.solver_cost,
            ode=solution.course.cost,
            share=errors.state,
        )
    if not errors.gap <= TOLERATED.gap:
        yield say(
            "the policy does not quite meet Pontryagin's conditions: by them, about {saving:.2g} "
            "of its cost of {cost:.6g} could still be saved. The best control may switch faster "
            "than the grid allows. A small square of each control in the cost makes it smooth.",
            saving=errors.gap * solution.stake,
            cost=solution.course.cost,
        )
    if not errors.excess <= TOLERATED.excess:
        yield say(
            "in the ODE the policy exceeds a limit by {share:.2%}, between the times at which the "
            "solver keeps it.",
            share=errors.excess,
        )


def optima(solution: Solution) -> list[float]:
    """The different costs to which the starts led, on the first grid."""
    costs = np.sort([cost for cost in solution.starts if cost is not None])
    found: list[float] = costs[
        np.diff(costs, prepend=-np.inf) > _SAME_OPTIMUM * solution.stake
    ].tolist()
    return found


def keeps_limits(course: Course) -> bool:
    excess = course.excess(course.everywhere)
    return bool((excess.max(axis=1) <= 1e-9 * np.abs(excess).max(axis=1)).all())
