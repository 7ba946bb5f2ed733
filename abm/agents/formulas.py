"""Each flow's rate as a Python function of the census, made once for a scenario."""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from operator import add
from typing import Any, NamedTuple

from ...model import OUTSIDE, System
from ...model.chain import Flow, form_of
from ...model.formulas import (
    ONE,
    Constant,
    Count,
    Expr,
    SourceWriter,
    contains,
    contributions,
    define,
    evaluate,
    leaves,
    on_counts,
    vanishes,
    without_factor,
    without_overflow,
)

Formula = Callable[[Sequence[float], Sequence[float], float], float]
"""Takes the counts, the parameter values and the time."""


class FlowFormulas(NamedTuple):
    expr: Expr  # the rate in individuals
    rate: Formula
    proportional: bool  # to the count of its source, and to nothing else
    trait: str | None  # what makes one person likelier than another to be the one who moves
    causes: tuple[tuple[int, Formula], ...]  # each infectious count, and its part of the rate
    has_background: bool  # whether some infections have no infector


@lru_cache(maxsize=8)
def flow_formulas(system: System, traits: tuple[str, ...]) -> tuple[FlowFormulas, ...]:
    carriers = {
        flow: [Count(int(counts[carrier.index])) for carrier in law.carriers]
        for law in system.laws
        for flow, counts in zip(law.flows, law.counts, strict=True)
    }
    return tuple(
        _formulas(system, flow, carriers[n], traits) for n, flow in enumerate(system.flows)
    )


@lru_cache(maxsize=8)
def dependants(system: System) -> tuple[tuple[int, ...], ...]:
    """For each bin, the flows whose rates change with it."""
    flows: list[dict[int, None]] = [{} for _ in system.bins]
    for index, flow in enumerate(system.flows):
        counts = [leaf.index for leaf in leaves(flow.rate) if isinstance(leaf, Count)]
        for count in counts + [flow.source] * (flow.source != OUTSIDE):
            for member in system.members[count]:
                flows[member][index] = None
    return tuple(map(tuple, flows))


def _formulas(
    system: System, flow: Flow, carriers: list[Count], traits: tuple[str, ...]
) -> FlowFormulas:
    def mean(trait: str | None, count: Expr) -> Expr:
        if trait not in traits or not isinstance(count, Count):
            return ONE
        return Count((1 + traits.index(trait)) * len(system.members) + count.index) / count

    rate = on_counts(flow.rate, system.scale_constant)
    has_background = not vanishes(rate, carriers)
    plain = contributions(rate, carriers)
    parts = {count: part * mean("infectiousness", count) for count, part in plain.items()}
    if parts and "infectiousness" in traits:
        weighted = reduce(add, parts.values())
        rate = rate - reduce(add, plain.values()) + weighted if has_background else weighted
    trait = "susceptibility" if flow.infection else "mobility" if flow.sets_out else None
    readiness = ONE if flow.source == OUTSIDE else mean(trait, Count(flow.source))
    causes = tuple(
        (count.index, formula(part * readiness))
        for count, part in parts.items()
        if isinstance(count, Count)
    )
    rate = rate * readiness
    each = without_factor(rate, Count(flow.source))
    proportional = each is not None and not contains(each, Count)
    return FlowFormulas(
        rate, formula(rate, flow.source), proportional, trait, causes, has_background
    )


def formula(expr: Expr, source: int = OUTSIDE) -> Formula:
    """Compile an expression. It is 0 while the bin `source` is empty, and nan where undefined."""
    form, counts, constants = form_of(expr, source)
    bound: Formula = _factory(form, len(counts), len(constants), source != OUTSIDE)(
        *counts, *constants
    )
    return bound


@lru_cache(maxsize=1024)
def _factory(form: Expr, counts: int, constants: int, guarded: bool) -> Callable[..., Any]:
    def name_of(leaf: Expr) -> str:
        if isinstance(leaf, Count):
            return f"x[i{leaf.index}]"
        return f"p[j{leaf.index}]" if isinstance(leaf, Constant) else "t"

    def on_arrays(x: Sequence[float], p: Sequence[float], t: float, *indices: int) -> float:
        """Python raises errors where the other engines go on, as 1 / (1 + 1 / 0) does to 0."""

        def value_of(leaf: Expr) -> float:
            if isinstance(leaf, Count):
                return float(x[indices[leaf.index]])
            return p[indices[counts + leaf.index]] if isinstance(leaf, Constant) else t

        return float(evaluate(form, value_of))

    writer = SourceWriter(name_of)
    value = writer.write(without_overflow(form))
    indices = [f"i{n}" for n in range(counts)] + [f"j{n}" for n in range(constants)]
    lines = [
        f"def bind({', '.join(indices)}):",
        "    def rate(x, p, t):",
        *(["        if not x[i0]: return 0.0"] if guarded else []),
        "        try:",
        *(f"            {statement}" for statement in writer.statements),
        f"            return {value}",
        "        except (ArithmeticError, ValueError):",
        f"            return on_arrays(x, p, t, {', '.join(indices)})",
        "    return rate",
    ]
    return define("\n".join(lines), "bind", on_arrays=on_arrays)
