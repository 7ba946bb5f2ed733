"""Put the names of [definitions] back into rates, which hold them written out."""

from collections import defaultdict
from typing import Any

from ...model.chain import Definition
from ...model.formulas import Call, Count, Expr, Name, without_factor
from ..regimes import without_lines
from .translation import Symbolic


class Namer:
    """`named` rewrites a rate, and `lines` then lists the definitions that were used. With
    `every_total`, N keeps its name in a scenario without groups too."""

    def __init__(self, symbolic: Symbolic, every_total: bool = False) -> None:
        self._symbolic, system = symbolic, symbolic.system
        by_name: dict[str, list[Definition]] = defaultdict(list)
        for each in system.definitions:
            # A definition that is one number or name cannot be told from any other use of that.
            if isinstance(each.value, Call) or self._is_total(each.value):
                by_name[each.name].append(each._replace(value=without_lines(system, each.value)))
        if "N" not in by_name:
            by_name["N"] = self._sizes() if every_total or system.groups else []
        self._titles: dict[Expr, tuple[str, str]] = {}
        for name, versions in by_name.items():
            in_place = any(
                len({d.value for d in versions if d.group == e.group}) > 1 for e in versions
            )
            in_group = any(
                len({d.value for d in versions if d.place == e.place}) > 1 for e in versions
            )
            for each in versions:
                site = each.place if in_place else None, each.group if in_group else None
                self._titles.setdefault(each.value, (name, symbolic.subscript(*site)))
        self._names: dict[Expr, Name] = {}
        self._split: dict[int, dict[Expr, Expr]] = {}

    def named(self, rate: Expr, source: int = -1) -> Expr:
        """A rate that was split among the bins of its `source` has lost the cell's count. If a
        definition held that count, the bin gets its share of the definition."""
        return self._named(without_lines(self._symbolic.system, rate), self._shares(source))

    def lines(self) -> list[tuple[Any, Any]]:
        """Each symbol with what it stands for, in the order of the definitions."""
        bodies: dict[Expr, Expr] = {}
        while waiting := [value for value in self._names if value not in bodies]:
            bodies |= {value: self._parts_named(value, {}) for value in waiting}
        formula = self._symbolic.formula
        return [(formula(self._names[v]), formula(bodies[v])) for v in self._titles if v in bodies]

    def _named(self, expr: Expr, shares: dict[Expr, Expr]) -> Expr:
        if expr in self._titles:
            if expr not in self._names:
                self._names[expr] = Name(self._symbolic.symbol(*self._titles[expr]).name)
            return self._names[expr]
        return self._named(shares[expr], {}) if expr in shares else self._parts_named(expr, shares)

    def _parts_named(self, expr: Expr, shares: dict[Expr, Expr]) -> Expr:
        if not isinstance(expr, Call):
            return expr
        return Call(expr.function, tuple(self._named(part, shares) for part in expr.arguments))

    def _shares(self, source: int) -> dict[Expr, Expr]:
        system = self._symbolic.system
        if source >= 0 and source not in self._split:
            self._split[source] = {
                rest: Call("/", (value, Count(total)))
                for total in system.counted_in[source][1:]
                for value in self._titles
                if isinstance(rest := without_factor(value, Count(total)), Call)
                and value != Count(total)
            }
        return self._split.get(source, {})

    def _is_total(self, expr: Expr) -> bool:
        return isinstance(expr, Count) and expr.index >= len(self._symbolic.states)

    def _sizes(self) -> list[Definition]:
        """N of each place and group."""
        system = self._symbolic.system
        cells: dict[tuple[int, int], list[int]] = defaultdict(list)
        for index, bin_ in enumerate(system.bins):
            cells[bin_.place, bin_.group].append(index)
        return [
            Definition("N", *site, Count(system.members.index(tuple(bins))))
            for site, bins in cells.items()
            if tuple(bins) in system.totals
        ]
