"""What every step of expansion shares: the layout, the parameters and the meaning of names."""

import re

import numpy as np

from ..basics import Floats, Key, ScenarioError, limits, unknown
from ..chain import Flow
from ..formulas import ZERO, Arrow, Count, Expr, Name, parse_arrow, substitute, without_factor
from ..roles import Survey
from ..spec import Change, FlowSpec, Spec, directions, locate_settings, require
from .layout import Layout, lane_name
from .parameters import ParameterTable, Scope


class Context:
    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.layout = Layout(spec)
        self.survey = Survey(spec)
        self.changes = sorted(enumerate(spec.changes), key=lambda numbered: numbered[1].at)
        self.starts = sorted({0.0, *(change.at for change in spec.changes)})
        self.table = ParameterTable(self.starts)
        self.epoch_at = {start: epoch for epoch, start in enumerate(self.starts)}
        self.changes_at: dict[float, list[tuple[int, Change]]] = {}
        self._switched: dict[str, dict[int, bool]] = {}  # whether a path is open from an epoch on
        self._index_changes()
        self.flows: list[Flow] = []
        self.root = Scope("")
        self.scopes: dict[str, Scope] = {}  # of regions, and of both ways along each path
        self._define_parameters()

    def add(self, flow: Flow) -> None:
        if flow.rate == ZERO or flow.source == flow.target:
            return
        if len(self.flows) >= limits.FLOWS:
            raise ScenarioError(f"the scenario has more than {limits.FLOWS:,} flows, the limit.")
        self.flows.append(flow)

    def arrow(self, text: str, key: Key) -> Arrow:
        arrow = parse_arrow(text, key)
        ends = [name for name in (arrow.source, arrow.target) if name]
        require("compartment", ends, self.spec.compartments, key)
        require("region", [arrow.region] if arrow.region else [], self.layout.regions, key)
        if arrow.source == arrow.target and arrow.region is None:
            raise ScenarioError(f"{text!r} moves nobody. Give it another target.", key)
        return arrow

    def is_infection(self, arrow: Arrow, flow: FlowSpec) -> bool:
        return self.survey.is_infection(arrow) if flow.infection is None else flow.infection

    def resolve(self, expr: Expr, place: int, key: Key, *, residents: bool = False) -> Expr:
        """Give each name in a flow's rate its meaning in `place`."""

        def replace(leaf: Expr) -> Expr:
            return self._meaning(leaf, place, key, residents) if isinstance(leaf, Name) else leaf

        return substitute(expr, replace)

    def shares(self, rate: Expr, bins: list[int], whole: Expr | None = None) -> list[Expr]:
        """Divide a rate among the bins of its source, in proportion to their counts."""
        if len(bins) == 1 and whole is None:
            return [rate]
        whole = whole or self.layout.count(bins)
        each = without_factor(rate, whole)
        if each is None:
            return [rate * Count(index) / whole for index in bins]
        return [each * Count(index) for index in bins]

    def open_epochs(self, path: str) -> Floats | None:
        """1 in each epoch in which a path is open and 0 in the others; None if it never closes."""
        closed = self.spec.paths[path].closed
        if not closed and path not in self._switched:
            return None
        states = {0: not closed} | self._switched.get(path, {})
        lengths = np.diff([*states, len(self.starts)])
        return np.repeat(np.array([*states.values()], dtype=float), lengths)

    def _index_changes(self) -> None:
        for index, change in self.changes:
            self.changes_at.setdefault(change.at, []).append((index, change))
            for path in (*change.open, *change.close):
                is_open = path not in change.close
                self._switched.setdefault(path, {})[self.epoch_at[change.at]] = is_open

    def _meaning(self, leaf: Name, here: int, key: Key, residents: bool) -> Expr:
        layout = self.layout
        place = here if leaf.place is None else self._named_place(leaf.place, here, key)
        scope = self.scopes[layout.places[here if place is None else place].name]
        compartment = layout.compartment_index.get(leaf.name)
        if compartment is None and (meaning := self.table.meaning(scope, leaf.name)):
            return ZERO if place is None else meaning
        if compartment is None and leaf.name != "N":
            names = [*self.spec.compartments, *scope.names(), "N", "t"]
            raise ScenarioError(_unknown_name(leaf.name, names), key)
        if place is None:
            return ZERO
        bins = layout.residents if residents and leaf.place is None else layout.cell
        return layout.count(bins(place, compartment))

    def _named_place(self, name: str, here: int, key: Key) -> int | None:
        if name in self.layout.regions:
            return self.layout.place_index[name]
        require("region", [name], [*self.layout.regions, "opposite"], key)
        lane = self.layout.places[here]
        if lane.path is None or lane.origin is None or lane.destination is None:
            return None
        return self.layout.place_index.get(lane_name(lane.path, lane.destination, lane.origin))

    def _define_parameters(self) -> None:
        spec = self.spec
        self.root.define(spec.parameters, ("parameters",))
        owned: dict[str, list[Scope]] = {"": [self.root]}
        for name, region in self.layout.regions.items():
            self.scopes[name] = Scope(name, self.root)
            self.scopes[name].define(region.parameters, ("regions", name, "parameters"))
            owned[name] = [self.scopes[name]]
        for name, path in spec.paths.items():
            back = "parameters" if path.back_parameters is None else "back_parameters"
            for field, ends in zip(("parameters", back), directions(path), strict=False):
                scope = Scope(lane_name(name, *ends), self.scopes[ends[0]])
                scope.define(getattr(path, field), ("paths", name, field))
                self.scopes[scope.label] = scope
                owned.setdefault(name, []).append(scope)
        for index, change in self.changes:
            key = ("changes", index, "set")
            settings = locate_settings(spec, change.set, key)
            for setting, value in zip(settings, change.set.values(), strict=True):
                for scope in owned[setting.owner]:
                    scope.define({setting.name: value}, key, self.epoch_at[change.at])


def _unknown_name(name: str, names: list[str]) -> str:
    """Papers leave out the signs of a product, but `a/bc` would then have two readings."""
    factors = re.findall("|".join(sorted(map(re.escape, names), key=len, reverse=True)), name)
    if "".join(factors) == name:
        return f"{unknown('name', name, names)} For a product, write {'*'.join(factors)}."
    return f"{unknown('name', name, names)} Or define it in [parameters]."
