"""How a scenario's own words are read: its definitions, and its sums over groups."""

from functools import lru_cache, reduce
from operator import add

from ..basics import Key, ScenarioError, limits
from ..formulas import (
    Arrow,
    Call,
    Expr,
    Mixing,
    Name,
    parse_arrow,
    parse_condition,
    parse_expression,
    substitute,
)
from .schema import Spec

TOTAL_LAYER, ALL_LAYERS = "total", "contacts"
_known_arrow = lru_cache(maxsize=1024)(parse_arrow)


class Notation:
    def __init__(self, spec: Spec) -> None:
        self._groups = spec.group_names
        named = spec.groups.contacts if spec.groups else {}
        layers = [*named, *[ALL_LAYERS] * bool(named), *[TOTAL_LAYER] * bool(spec.groups)]
        self.layers = tuple(dict.fromkeys(layers))
        self.definitions = {
            name: self.expression(value, ("definitions", name))
            for name, value in spec.definitions.items()
        }
        self._sizes: dict[str, int] = {}
        for name in self.definitions:
            self._measure(name, ())

    def expression(self, value: float | str, key: Key) -> Expr:
        return parse_expression(value, key, self.layers)

    def condition(self, text: str, key: Key) -> Expr:
        return parse_condition(text, key, self.layers)

    def arrow(self, text: str, key: Key) -> Arrow:
        # Fits and sweeps read the same arrows thousands of times. Pasted signs may need a warning.
        arrow = (_known_arrow if text.isascii() else parse_arrow)(text, key, self.layers)
        if arrow.group is None and arrow.region in self._groups:
            return arrow._replace(region=None, group=arrow.region)
        return arrow

    def written_out(self, expr: Expr) -> Expr:
        """With each definition in place of its plain name."""

        def replace(leaf: Expr) -> Expr:
            if isinstance(leaf, Name) and leaf.place is None and leaf.name in self.definitions:
                return self.written_out(self.definitions[leaf.name])
            return leaf

        return substitute(expr, replace) if self.definitions else expr

    def flattened(self, expr: Expr) -> Expr:
        """The form of a formula, as it would be in one place with one group."""

        def replace(leaf: Expr) -> Expr:
            if isinstance(leaf, Mixing):
                weight = Name(f"{leaf.layer}()")
                inner = self.flattened(leaf.argument)
                return inner if leaf.layer == TOTAL_LAYER else weight * inner
            if isinstance(leaf, Name) and leaf.name in self.definitions:
                return self.flattened(self.definitions[leaf.name])
            return leaf

        return substitute(expr, replace) if self.definitions or self.layers else expr

    def size(self, expr: Expr, users: tuple[str, ...] = ()) -> int:
        """How many names and numbers it has once definitions and sums are written out."""
        if isinstance(expr, Call):
            return reduce(add, (self.size(argument, users) for argument in expr.arguments))
        if isinstance(expr, Mixing):
            return len(self._groups) * (1 + self.size(expr.argument, users))
        if isinstance(expr, Name) and expr.name in self.definitions:
            return self._measure(expr.name, users)
        return 1

    def _measure(self, name: str, users: tuple[str, ...]) -> int:
        key = ("definitions", name)
        if name in users:
            cycle = " -> ".join([*users[users.index(name) :], name])
            raise ScenarioError(f"definitions depend on each other in a cycle: {cycle}.", key)
        if len(users) >= limits.PARAMETER_CHAIN:
            raise ScenarioError(
                f"a chain of more than {limits.PARAMETER_CHAIN} definitions depend on each other, "
                "which is the limit.",
                key,
            )
        if name not in self._sizes:
            self._sizes[name] = self.size(self.definitions[name], (*users, name))
        self.check_size(self._sizes[name], key)
        return self._sizes[name]

    @staticmethod
    def check_size(size: int, key: Key) -> None:
        if size > limits.EXPRESSION_LENGTH:
            raise ScenarioError(
                f"written out, this has {size:,} names and numbers; the limit is "
                f"{limits.EXPRESSION_LENGTH:,}.",
                key,
            )
