"""The section on the global stability of the disease-free point."""

from typing import Any

import sympy

from ...deterministic.global_stability import GlobalStability
from ...deterministic.symbolic import TRANSPOSED, Ordered, bold
from ...experiments import Analysis
from ...model.basics import say
from ..words import term
from .document import Blocks, Display, Listing, Pen, where

_F, _V, _x, _w, _f = map(bold, "FVxwf")


def global_stability_section(analysis: Analysis, pen: Pen) -> Blocks:
    found = analysis.global_stability
    if found is None:
        yield say("It is not examined: {reason}", reason=analysis.explanations["global_stability"])
        return
    function, time = found.lyapunov, sympy.Symbol("t")
    q = sympy.Symbol(pen.setter.unused(["Q", "L", "W", "U", "Phi"]))
    omega = pen(sympy.Symbol(pen.setter.unused(["Omega", "Gamma", "Sigma"])))
    yield say(
        "This follows the matrix method of Shuai and van den Driessche (2013). The vector {x} "
        "holds "
        "the infected states {states}. Their equations are written as {equation}.",
        x=pen(_x),
        states=pen.each(function.states),
        equation=pen(sympy.Derivative(_x, time), "=", Ordered([sympy.Mul(_F - _V, _x), -_f])),
    )
    if function.remainders:
        yield say("The entries of {f} are", f=pen(_f))
        yield Display([(bold(f"f_{n}"), x) for n, x in enumerate(function.remainders, 1)], False)
    yield say(
        "Let {w} be a left eigenvector of {matrix} for the eigenvalue R0, with no negative entry. "
        "The candidate for a Lyapunov function is",
        w=pen(_w),
        matrix=pen(_V**-1 * _F),
    )
    rise = Ordered([(pen.r0 - 1) * _w**TRANSPOSED * _x, -(_w**TRANSPOSED) * _V**-1 * _f])
    perron = Ordered(a * b for a, b in zip(function.perron, function.states, strict=True))
    yield Display([(q, "=", _w**TRANSPOSED * _V**-1 * _x, "=", Ordered(function.terms))])
    yield from where(function.where)
    yield say("Along a solution it changes at the rate")
    yield Display([(sympy.Derivative(q, time), rise), (_w**TRANSPOSED * _x, perron)])
    yield say(
        "So it cannot rise where {condition}, as long as {threshold}.",
        condition=pen(_f, "≥", 0),
        threshold=pen(pen.r0, "≤", 1),
    )
    if found.region:
        yield say("Let {region} be the region in which no state is negative, and", region=omega)
        yield Display([*map(_bound, found.region, found.limits)], numbered=False)
    else:
        yield say(
            "No bound on the states was found, so {region} is the region in which no state is "
            "negative.",
            region=omega,
        )
    yield from _hypotheses(found, omega, pen)
    yield [*_reasoning(found, omega, pen), global_stability_sentence(found, omega)]


def _bound(bound: Any, value: float) -> list[Any]:
    limit = [bound.limit, "="] if bound.limit != 0 else []
    return [bound.total, "=" if bound.equal else "≤", *limit, value]


def _hypotheses(found: GlobalStability, omega: str, pen: Pen) -> Blocks:
    statements = {
        "region": say(
            "No solution leaves {region}, and the uninfected are bounded in it.", region=omega
        ),
        "signs": say(
            "Neither {F} nor {inverse} has a negative entry.", F=pen(_F), inverse=pen(_V**-1)
        ),
        "condition": say(
            "{condition} holds throughout {region}.", condition=pen(_f, "≥", 0), region=omega
        ),
        "disease-free system": say(
            "Without infection, every solution in {region} tends to the disease-free point.",
            region=omega,
        ),
    }
    rows = [[statements[name], term(status)] for name, status in found.hypotheses]
    yield Listing(
        say("The hypotheses for global stability"), [say("hypothesis"), say("status")], rows
    )
    sentences: list[str] = [
        say("What is shown symbolically is proved in exact arithmetic, for the scenario's values.")
    ]
    if any(status == "checked numerically" for _, status in found.hypotheses):
        sentences.append(
            say(
                "What is checked numerically held at the points that were tried, which is no proof."
            )
        )
    if found.general and found.shares:
        sentences.append(
            say(
                "The region's bounds and the sign of {f} are also proved for all positive "
                "parameters, where these shares are at most 1: {shares}.",
                f=pen(_f),
                shares=pen.each(found.shares),
            )
        )
    elif found.general:
        sentences.append(
            say(
                "The region's bounds and the sign of {f} are also proved for all positive "
                "parameters.",
                f=pen(_f),
            )
        )
    if found.witness:
        state = pen.apart([pen(x, "=", float(count)) for x, count in found.witness.items()])
        sentences.append(say("An entry of {f} is negative at {state}.", f=pen(_f), state=state))
    yield sentences


def _reasoning(found: GlobalStability, omega: str, pen: Pen) -> list[str]:
    if found.conclusion not in ("globally stable", "checked numerically", "infection dies out"):
        return []
    matrix = pen(_V**-1 * _F)
    if found.irreducible and found.conclusion != "infection dies out":
        return [
            say(
                "The matrix {matrix} is irreducible, so LaSalle's invariance principle applies to "
                "this function.",
                matrix=matrix,
            )
        ]
    reducible = say(
        "The matrix {matrix} is reducible, so the theorem of Shuai and van den Driessche does not "
        "apply as it stands.",
        matrix=matrix,
    )
    comparison = say(
        "By comparison with the linear system {linear}, whose solutions vanish when {threshold}, "
        "the infected vanish in {region} too.",
        linear=pen(sympy.Derivative(_x, sympy.Symbol("t")), "=", sympy.Mul(_F - _V, _x)),
        threshold=pen(pen.r0, "<", 1),
        region=omega,
    )
    return [comparison] if found.irreducible else [reducible, comparison]


def global_stability_sentence(found: GlobalStability, omega: str) -> str:
    match found.conclusion:
        case "globally stable":
            return say(
                "R0 is below 1 and every hypothesis is proved, so the disease-free point is "
                "globally asymptotically stable in {region}.",
                region=omega,
            )
        case "checked numerically":
            return say(
                "R0 is below 1 and no hypothesis was seen to fail, so the disease-free point "
                "appears to be globally stable in {region}. This is not proved.",
                region=omega,
            )
        case "infection dies out":
            return say(
                "So the infection dies out from every start in {region}. But the others need not "
                "return to the disease-free point, so it is not shown to be globally stable.",
                region=omega,
            )
        case "not globally stable":
            return say(
                "R0 is not above 1, and yet an endemic point exists. So the disease-free point is "
                "not globally stable."
            )
        case "unstable":
            return say(
                "With the scenario's values R0 is above 1, so the disease-free point is unstable. "
                "Global stability needs values at which R0 is below 1."
            )
    return say(
        "The method does not decide whether the disease-free point is globally stable. It needs "
        "R0 below 1, and every hypothesis."
    )
