"""An optimal policy in words and tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...model.basics import counted, joined, listed, say
from .parts import Blocks, Grid, grid, number

if TYPE_CHECKING:
    from ...experiments.control import OptimalControl, Strategy

_POLICY_ROWS = 11
_STANDINGS = {
    "efficient": say("efficient"),
    "dominated": say("dominated"),
    "extended dominance": say("dominated by a mixture"),
    "breaks a limit": say("breaks a limit"),
    "failed": say("the solver failed"),
}


def control_summary(optimum: OptimalControl) -> Blocks:
    yield optimum.scenario.title
    yield from cost_sentences(optimum)
    yield policy_grid(optimum)
    yield from check_sentences(optimum)
    yield strategies_grid(optimum)
    yield from strategy_sentences(optimum)
    yield from run_sentences(optimum)


def cost_sentences(optimum: OptimalControl) -> Iterator[str]:
    usual = [
        say("{name} = {value:.6g}", name=each.name, value=each.usual)
        for each in optimum.problem.controls
    ]
    yield say(
        "The best policy found costs {cost}. Without control, that is with {values}, the cost is "
        "{without}.",
        cost=number(optimum.cost, 7),
        values=listed(usual),
        without=number(optimum.cost_without, 7),
    )
    for limit in optimum.limits:
        if limit["excess_without"] > 0:
            yield say(
                "Without control, the limit {limit} is exceeded by up to {excess}.",
                limit=limit["limit"],
                excess=number(limit["excess_without"]),
            )
    if optimum.rises_at_the_end:
        yield say(
            "The infection is growing when the time ends, and the cost ignores what comes after. "
            "A later end, or a final cost, would count it."
        )


def check_sentences(optimum: OptimalControl) -> Iterator[str]:
    checks = optimum.checks
    reached = sum(cost is not None for cost in checks["starts"])
    yield say(
        "The optimum is local: a quite different policy might cost less. The solver converged from "
        "{reached} of {starts}.",
        reached=reached,
        starts=counted(len(checks["starts"]), "start"),
    )
    if reached > 1 and len(checks["optima"]) == 1:
        yield say("These all led to the same cost.")
    if checks["passed"]:
        yield say(
            "The policy passed two checks, on a grid of {intervals} intervals. The ODE's cost "
            "differs from the solver's by {difference:.1g}. By Pontryagin's conditions, about "
            "{gap:.1g} is left to save nearby.",
            intervals=checks["intervals"],
            difference=abs(checks["solver_cost"] - optimum.cost),
            gap=checks["pontryagin_gap"],
        )
    else:
        yield say("The policy did not pass its checks, so it may not be optimal. See the warnings.")


def strategy_sentences(optimum: OptimalControl) -> Iterator[str]:
    problem = optimum.problem
    species = problem.scenario.species
    if problem.texts["cases"]:
        yield say("Cases are the sum of {cases} over time.", cases=problem.texts["cases"])
    elif species[1:]:
        yield say("Cases are the new infections among {species}.", species=species[0])
    if problem.texts["spending"]:
        yield say("Spending is the sum of {rate} over time.", rate=problem.texts["spending"])
    else:
        yield say("Spending is what the controls add to the cost directly.")
    yield say(
        "The ICER is the extra spending for each extra case averted, against the efficient "
        "strategy above. A dominated strategy spends more than another, and averts no more."
    )


def run_sentences(optimum: OptimalControl) -> Iterator[str]:
    if (runs := optimum.runs) is None:
        return
    found = runs.to_dict()
    if len(runs) > 1 and np.ptp(runs.costs) <= 1e-9 * abs(found["mean"]):
        yield say(
            "In {runs} on {engine}, with seed {seed}, the policy always costs {cost}.",
            runs=counted(len(runs), "run"),
            engine=runs.engine,
            seed=str(runs.seed),
            cost=number(found["mean"]),
        )
    elif len(runs) == 1:
        yield say(
            "In 1 run on {engine}, with seed {seed}, the policy costs {cost}.",
            engine=runs.engine,
            seed=str(runs.seed),
            cost=number(found["mean"]),
        )
    else:
        yield say(
            "In {runs} on {engine}, with seed {seed}, the policy costs {mean} on average (standard "
            "error {error}), against {cost} in the ODE. A run's cost has a standard deviation of "
            "{sd}, and ranges from {least} to {most}.",
            runs=counted(len(runs), "run"),
            engine=runs.engine,
            seed=str(runs.seed),
            mean=number(found["mean"]),
            error=number(found["standard_error"], 2),
            cost=number(optimum.cost),
            sd=number(found["sd"], 3),
            least=number(runs.costs.min()),
            most=number(runs.costs.max()),
        )
    if runs.engine == "exact":
        yield say("The exact engine follows the same rules as the agents, and is much faster.")
    for limit in optimum.limits:
        yield say(
            "The limit {limit} is broken in {broken} of {runs} (95% interval: {low:.0%} to "
            "{high:.0%} of all runs).",
            runs=counted(len(runs), "run"),
            **{key: limit[key] for key in ("limit", "broken", "low", "high")},
        )
        if limit["broken"]:
            yield say(
                "These runs exceed it by a median of {median}, and by {most} at worst.",
                median=number(limit["median_excess"]),
                most=number(limit["largest_excess"]),
            )
    if runs.broken.any():
        yield say(
            "The policy is fixed in advance, and leaves no room for chance. To keep a limit in "
            "most runs, ask for a stricter one."
        )


def policy_grid(optimum: OptimalControl) -> Grid:
    times = np.linspace(0, optimum.scenario.until, _POLICY_ROWS)
    values = optimum.solution.course.interpolated(times).controls
    for row, control in zip(values, optimum.problem.controls, strict=True):
        row[:] = row.round(3 - math.floor(math.log10(control.high - control.low)))
    return grid([say("time"), *optimum.controls], np.c_[times, values.T].tolist())


def strategy_name(strategy: Strategy) -> str:
    return joined(strategy.controls, " + ") if strategy.controls else say("no control")


def strategies_grid(optimum: OptimalControl) -> Grid:
    header = [say("strategy"), say("cost"), say("spending"), say("cases"), say("averted")]
    rows = [
        [strategy_name(x), x.cost, x.spending, x.cases, x.averted, x.icer, _STANDINGS[x.standing]]
        for x in optimum.strategies
    ]
    return grid([*header, say("ICER"), say("standing")], rows, most=len(rows), digits=5)
