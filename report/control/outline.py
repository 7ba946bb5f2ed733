"""What the report says, in order. The page and the LaTeX section both follow it."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ...experiments.control import OptimalControl
from ...model.basics import NotDefined, joined, listed, say
from ..words import check_sentences, cost_sentences, run_sentences, strategy_sentences

if TYPE_CHECKING:
    from ...experiments.control import Conditions


class Block(NamedTuple):
    """`content` is the `lines` or the `objective` of a formula, or the stem of a `figure` or a
    `table`. A `heading` and a `text` have none."""

    kind: str
    words: str = ""
    content: Any = None


def outline(optimum: OptimalControl, figures: Collection[str]) -> Iterator[Block]:
    conditions = optimum.conditions
    yield Block("heading", say("The best policy"))
    yield _text(*cost_sentences(optimum))
    yield _text(*check_sentences(optimum))
    caption = say(
        "The controls over time. The circles are the values that make the Hamiltonian least, from "
        "adjoints that were solved apart from the optimiser. They are left out where it is flat."
    )
    yield Block("figure", caption, "policy")
    caption = say("The compartments with the best policy and without control, over all places.")
    yield Block("figure", caption, "states")

    yield Block("heading", say("The problem"))
    if isinstance(conditions, NotDefined):
        yield from _problem_as_typed(optimum, conditions)
    else:
        yield from _problem(optimum, conditions)
        yield Block("heading", say("Pontryagin's conditions"))
        yield from _adjoints(optimum, conditions)
        yield from _rules(optimum, conditions)
    if "adjoints" in figures:
        caption = say("The adjoints: what one more unit in a state adds to the cost from then on.")
        yield Block("figure", caption, "adjoints")

    yield Block("heading", say("The strategies"))
    yield _text(*strategy_sentences(optimum))
    caption = say("Each strategy uses only the controls that it names, and uses them optimally.")
    yield Block("table", caption, "strategies")
    if "strategies" in figures:
        caption = say(
            "Spending against cases averted. The slopes of the frontier are the ICERs, and open "
            "marks are dominated."
        )
        yield Block("figure", caption, "strategies")

    if optimum.runs:
        yield Block("heading", say("The policy in stochastic runs"))
        yield _text(*run_sentences(optimum))
        yield Block("figure", say("Runs that follow the ODE's best policy."), "runs")


def _problem_as_typed(optimum: OptimalControl, reason: NotDefined) -> Iterator[Block]:
    problem = optimum.problem
    sentences = [
        say(
            "The cost is the integral of {cost} up to time {end:g}.",
            cost=problem.texts["minimize"],
            end=optimum.scenario.until,
        )
    ]
    if problem.texts["final"]:
        sentences.append(say("At the end, {cost} is added.", cost=problem.texts["final"]))
    bounds: list[str] = [
        say("{low:g} ≤ {name} ≤ {high:g}", low=each.low, name=each.name, high=each.high)
        for each in problem.controls
    ]
    bounds += [limit.text for limit in problem.limits]
    yield _text(*sentences, say("At all times, {bounds}.", bounds=listed(bounds)))
    yield _text(say("Pontryagin's conditions are not printed, since {reason}", reason=str(reason)))


def _problem(optimum: OptimalControl, conditions: "Conditions") -> Iterator[Block]:
    words = say("The controls are chosen to minimise")
    yield Block("objective", words, (conditions.objective, optimum.scenario.until))
    yield from _lines(say("where"), conditions.costs)
    yield from _lines(say("The states follow"), conditions.states)
    yield from _lines(say("where"), conditions.definitions)
    yield from _lines(say("At all times,"), conditions.bounds)
    renamed = [
        say("{symbol} stands for {name}.", symbol=each.parameter, name=each.name)
        for each in optimum.problem.controls
        if each.name != each.parameter
    ]
    if conditions.gates:
        renamed.append(say("Each χ is 1 while its path is open, and 0 while it is closed."))
    if optimum.problem.starts[1:].size:
        renamed.append(say("Parameters have the values that the scenario gives them at each time."))
    if renamed:
        yield _text(*renamed)


def _adjoints(optimum: OptimalControl, conditions: "Conditions") -> Iterator[Block]:
    yield from _lines(
        say("With an adjoint for each state, the Hamiltonian is"), [conditions.hamiltonian]
    )
    if conditions.multipliers:
        yield _text(
            say(
                "Each limit has a multiplier, which is never negative, and is 0 wherever the limit "
                "is not reached. Where a limit begins or ends, the adjoints may jump."
            )
        )
    words = say("Each adjoint falls at the rate at which the Hamiltonian grows with its state:")
    yield from _lines(words, conditions.adjoints)
    end = optimum.scenario.until
    if conditions.ends:
        words = say("At the end, time {end:g}, the adjoints are 0 except for", end=end)
        yield from _lines(words, conditions.ends)
    else:
        yield _text(say("At the end, time {end:g}, every adjoint is 0.", end=end))
    if optimum.problem.moves:
        yield _text(
            say(
                "Where a change moves people, the adjoints jump: those before it are those after "
                "it, times the Jacobian of the move."
            )
        )
    if conditions.valid_until is not None:
        yield _text(
            say(
                "These formulas hold only up to time {time:.4g}. Then a change gives a rate a new "
                "form, or a flow empties its source. The solver and the checks allow for that.",
                time=conditions.valid_until,
            )
        )


def _rules(optimum: OptimalControl, conditions: "Conditions") -> Iterator[Block]:
    for name, rule in zip(optimum.controls, conditions.rules, strict=True):
        words = {
            "formula": say("Within its bounds, {name} makes the Hamiltonian least at", name=name),
            "switch": say(
                "The Hamiltonian is linear in {name}. So {name} is at its upper bound where the "
                "following is negative, and at its lower bound where it is positive. Only where it "
                "stays 0, on a singular arc or along a limit, can {name} lie between them.",
                name=name,
            ),
            "slope": say(
                "At each time, {name} makes the Hamiltonian least. Wherever it lies between its "
                "bounds, the following is therefore 0.",
                name=name,
            ),
        }
        yield from _lines(words[rule.kind], [rule.line])
        if not math.isnan(rule.deviation):
            yield _text(
                say(
                    "Where this decides {name}, the policy differs from it by {share:.3%} of the "
                    "control's range on average.",
                    name=name,
                    share=rule.deviation,
                )
            )


def _text(*sentences: str) -> Block:
    return Block("text", joined(sentences, " "))


def _lines(words: str, lines: Sequence[Any]) -> Iterator[Block]:
    if lines:
        yield Block("lines", words, lines)
