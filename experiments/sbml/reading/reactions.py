"""Reactions as flows. Only the net change counts, so `S + I -> 2 I` is `S -> I`."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from ....model.formulas import ONE, ZERO, Call, Expr, Name, Number, vanishes
from .mathematics import Term, cancelled, spread, total
from .quantities import Quantities, participants, stoichiometry
from .remarks import Remarks, Unsupported, some


class Arrow(NamedTuple):
    source: str | None
    target: str | None
    rate: Expr


class Reactions:
    def __init__(self, model: Any, quantities: Quantities, remarks: Remarks) -> None:
        self._model, self._quantities, self._remarks = model, quantities, remarks
        changes = {name: self._net_change(name, r) for name, r in quantities.reactions.items()}
        self.changes = {name: change for name, change in changes.items() if change}

    def formulas(self) -> list[Expr]:
        factors = [each for change in self.changes.values() for each in change.values()]
        return [*map(self._quantities.rate, self.changes), *factors]

    def take_counters(
        self, unread: Collection[str], turning: Sequence[str]
    ) -> dict[str, list[str]]:
        """Remove the species that only count the events of other moves, as C in `S -> I + C`."""
        counters = {}
        for species in reversed([name for name in self._quantities.states if name in unread]):
            counted = [name for name, change in self.changes.items() if species in change]
            if (
                counted
                and self._quantities.start(species) == ZERO
                and all(n not in turning and self._counts(n, species, unread) for n in counted)
            ):
                counters[species] = counted
                for name in counted:
                    del self.changes[name][species]
        return dict(reversed(counters.items()))

    def flows(self, infected: Collection[str], turning: Sequence[str]) -> dict[str, list[Arrow]]:
        """`turning` lists a reaction each time that its rate was seen to turn negative."""
        flows, apart = {}, []
        for name, change in self.changes.items():
            routes = self._routes(change, infected)
            size = routes[0].rate
            if (
                routes[1:]
                or not self._quantities.is_fixed(size)
                or self._quantities.value(size) != 1
            ):
                apart.append(name)
            forward, backward = self._directions(name, turning.count(name))
            flows[name] = [Arrow(a, b, size * forward) for a, b, size in routes]
            if backward != ZERO:
                back = f"{name}_back"
                while back in self.changes or back in flows:
                    back += "_"
                flows[back] = [Arrow(b, a, size * backward) for a, b, size in routes]
        if apart:
            self._remarks.doubt(
                f"The net change of {some(apart)} is not one individual's move. It became flows "
                "that move one at a time, so the ODE is the file's, but stochastic runs scatter "
                "differently from the file's, and R0 depends on how the flows are paired."
            )
        return flows

    def _net_change(self, name: str, reaction: Any) -> dict[str, Expr]:
        """For each state, what one unit of the rate adds to its amount."""
        quantities, where = self._quantities, f"the stoichiometry of {name!r}"
        sizes: dict[str, list[Term]] = {}
        for sign, each in participants(reaction):
            species = each.getSpecies()
            if (
                species not in quantities.states
                or quantities.species[species].getBoundaryCondition()
            ):
                continue
            if each.isSetStoichiometryMath():
                size = quantities.number(each.getStoichiometryMath().getMath(), where)
            else:
                size = (
                    quantities.symbol(each.getId(), where)
                    if each.isSetId()
                    else stoichiometry(each)
                )
            sizes.setdefault(species, []).append((sign, size))
        change = {}
        for species, terms in sizes.items():
            numbers = [sign * size.value for sign, size in terms if isinstance(size, Number)]
            net = Number(sum(numbers)) if len(numbers) == len(terms) else total(terms)
            factor = quantities.species[species].getConversionFactor()
            if factor := factor or self._model.getConversionFactor():
                net = net * quantities.symbol(factor, f"the conversion factor of {species!r}")
            if net != ZERO:
                change[species] = net
        return change

    def _signed(self, change: Expr) -> Term:
        terms = spread(change, lambda _: True)
        sign, size = terms[0] if len(terms) == 1 else (1, change)
        return (-sign, -size) if self._quantities.value(size) < 0 else (sign, size)

    def _counts(self, reaction: str, species: str, unread: Collection[str]) -> bool:
        change = self.changes[reaction]
        others = {name: size for name, size in change.items() if name != species}
        gains = [name for name, size in others.items() if size == ONE]
        losses = [name for name, size in others.items() if size == Number(-1.0)]
        return (
            change[species] == ONE
            and len(gains) + len(losses) == len(others)
            and len(gains) >= 1 >= max(len(losses), sum(name not in unread for name in gains))
            and self._directions(reaction, 0)[1] == ZERO
        )

    def _routes(self, change: dict[str, Expr], infected: Collection[str]) -> list[Arrow]:
        """Pair losses with gains, an infection first. Each `rate` is a multiple of the law."""
        signed = {name: self._signed(size) for name, size in change.items()}
        left = {name: size for name, (_, size) in signed.items()}
        losses = sorted((n for n in left if signed[n][0] < 0), key=lambda n: n in infected)
        gains = sorted((n for n in left if signed[n][0] > 0), key=lambda n: n not in infected)
        routes = []
        for source in losses:
            for target in gains:
                lost, gained = left[source], left[target]
                if isinstance(lost, Number) and isinstance(gained, Number):
                    both = min(lost.value, gained.value)
                    routes.append(Arrow(source, target, Number(both)))
                    left[source], left[target] = (_less(each, both) for each in (lost, gained))
                elif lost == gained:
                    routes.append(Arrow(source, target, lost))
                    left[source] = left[target] = ZERO
        routes += [Arrow(source, None, left[source]) for source in losses]
        routes += [Arrow(None, target, left[target]) for target in gains]
        return [route for route in routes if route.rate != ZERO]

    def _directions(self, name: str, turns: int) -> tuple[Expr, Expr]:
        """The rates forward and backward.

        Level 2 calls every reaction reversible by default. So a negative term is a way back only
        if it looks like one: `beta * S * I * (1 - u)` has none, and `k1 * A - k2 * B` has.
        """
        quantities, rate = self._quantities, self._quantities.rate(name)
        both_ways = Call("max", (ZERO, rate)), Call("max", (ZERO, -rate))
        if turns + quantities.reactions[name].getReversible() != 1:  # no need, or a split failed
            return both_ways if turns else (rate, ZERO)
        terms = spread(rate, lambda part: not quantities.varies(part))
        forward, backward = (
            total([(1, cancelled(term, quantities.sizes)) for sign, term in terms if sign == way])
            for way in (1, -1)
        )
        signs = {each: self._signed(size)[0] for each, size in self.changes[name].items()}
        ends = ((forward, -1), (backward, 1))
        stop = all(self._needs(r, n) for r, end in ends for n in signs if signs[n] == end)
        apart = not any(self._needs(r, n) for r, end in ends for n in signs if signs[n] != end)
        is_infection = any(signs[n] < 0 and not self._needs(backward, n) for n in signs)
        if backward != ZERO and stop and (apart or is_infection or forward == ZERO):
            return forward, backward
        return both_ways if turns else (rate, ZERO)

    def _needs(self, rate: Expr, species: str) -> bool:
        return vanishes(self._quantities.written_out(rate), {Name(species)})


def rate_rule(quantities: Quantities, name: str) -> Expr:
    """The slope of a state's amount."""
    size = quantities.size_for(name)
    if not quantities.is_fixed(size):
        raise Unsupported(
            f"{name!r} has a rate rule for its concentration, in a compartment whose size changes. "
            "Write the rule for its amount."
        )
    slope = quantities.number(quantities.slopes[name], f"the rate rule for {name!r}")
    if size == ONE:
        return slope
    terms = spread(slope, quantities.is_fixed)
    return total([(sign, cancelled(size * term, quantities.sizes)) for sign, term in terms])


def _less(size: Number, taken: float) -> Expr:
    return Number(float(f"{size.value - taken:.14g}") if size.value - taken > 1e-14 else 0.0)
