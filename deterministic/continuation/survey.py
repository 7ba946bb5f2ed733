"""Find every branch of equilibria that a search or another branch leads to, and name its points."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ...model import Scenario, ScenarioLike, load
from ...model.basics import Floats, Ints, NotDefined, quietly, say
from ..changes import changes_left_out
from ..equilibrium import endemic_states, other_healthy_states
from ..thresholds import disease_free_state
from .cycles import CycleSearch
from .diagram import Bifurcation, BifurcationDiagram, Branch, Kind
from .face import Face, Node
from .family import LENGTH, Family
from .normal_forms import first_lyapunov, invasion, oscillation
from .tracing import STEPS_ACROSS, Crossing, Ending, Trace, trace

_SEARCHES = (0.53, 0.9999, 0.0001, 0.27, 0.77, 0.13, 0.41, 0.65, 0.89)  # shares of the range
_LARGE = 40  # equations, above which fewer values are searched
_MOST_BRANCHES = 24
_MOST_WORK = 480  # branches times equations


def bifurcations(
    scenario: ScenarioLike, parameter: str, low: float, high: float
) -> BifurcationDiagram:
    """Follow the equilibria and cycles of the ODE as a setting goes from `low` to `high`.

    If the parameter has a value for each group, the range is of a factor on them all. Raises
    `NotDefined`, with the reason, where the model has no branches to follow.
    """
    scenario = load(scenario)
    family = Family(scenario, parameter, float(low), float(high))
    with np.errstate(all="ignore"), quietly():
        return _Survey(scenario, family).diagram()


class _Survey:
    def __init__(self, scenario: Scenario, family: Family) -> None:
        self._scenario, self._family, self._name = scenario, family, family.dial.label
        self._traces: list[Trace] = []
        self._waiting: list[Node] = []
        self._points: list[Bifurcation] = []
        self._hopf_nodes: list[Node] = []
        self._notes: list[str] = []
        self._most = min(_MOST_BRANCHES, _MOST_WORK // len(family.system.bins))

    def diagram(self) -> BifurcationDiagram:
        family = self._family
        large = len(family.system.bins) > _LARGE
        values = [family.value(share * LENGTH) for share in _SEARCHES[: 5 if large else None]]
        values += [family.dial.value] if family.low < family.dial.value < family.high else []
        for value in values:
            for state in self._search(value, patient=value == values[0]):
                self._sow(state, value)
                self._follow()
        if not self._traces:
            raise NotDefined(
                say(
                    "no isolated equilibrium was found for {name} from {low:g} to {high:g}. Check "
                    "that deaths can balance the births.",
                    name=self._name,
                    low=family.low,
                    high=family.high,
                )
            )
        self._check_threshold(values)
        search = CycleSearch(family, self._hopf_nodes, self._traces)
        return BifurcationDiagram(
            self._scenario,
            self._name,
            family.dial.is_factor,
            family.dial.value,
            family.low,
            family.high,
            sorted(self._points, key=lambda point: point.value),
            [_branch(each) for each in self._traces],
            search.found,
            list(dict.fromkeys([*self._notes, *search.notes, *self._limits(len(values))])),
        )

    def _search(self, value: float, patient: bool) -> Iterator[Floats]:
        system = self._family.system_at(value)
        healthy = []
        with suppress(NotDefined):
            healthy = [disease_free_state(system)]
            healthy += other_healthy_states(system)
        yield from healthy
        yield from endemic_states(system, patient)

    def _sow(self, state: Floats, value: float, normal: Floats | None = None) -> None:
        """Note the equilibrium near a state: at that value, or else across `normal`, over bins."""
        family = self._family
        face = Face(family, family.filled(state, family.constants(value)), state, value)
        guess = face.point(state, value)
        if normal is None:
            node = face.solve_at(guess, 40)
        else:
            node = face.solve(guess, np.append(normal[face.bins], 0) / np.linalg.norm(normal), 40)
        if node and 0 <= node.point[-1] <= LENGTH and node.is_possible:
            self._waiting.append(node)

    def _follow(self) -> None:
        while self._waiting:
            node = self._waiting.pop(0)
            if any(each.holds(node) for each in self._traces):
                continue
            if len(self._traces) == self._most:
                self._notes.append(
                    say("There are more branches than the {most} that are shown.", most=self._most)
                )
                continue
            self._traces.append(found := trace(node))
            if 2 * sum(each.is_neutral for each in found.nodes) > len(found.nodes):
                self._notes.append(
                    say(
                        "A branch that is drawn as stable has eigenvalues on the imaginary axis "
                        "all along, so they do not show whether it attracts."
                    )
                )
            for crossing in found.crossings:
                self._name_crossing(crossing)
            for ending, last in found.ends:
                self._go_on_from(ending, last)

    def _go_on_from(self, ending: Ending, node: Node) -> None:
        where = {"name": self._name, "value": node.value}
        if ending == "empties":
            state = node.state.copy()
            state[node.face.bins[node.tangent[:-1] < 0.05 * node.tangent.min()]] = 0.0
            self._sow(state, node.value)
        elif ending == "unbounded":
            self._notes.append(
                say("A branch grows without bound as {name} nears {value:.6g}.", **where)
            )
        elif ending == "impossible":
            self._notes.append(
                say(
                    "A branch ends at {name} = {value:.6g}, where a rate would turn negative or "
                    "an empty compartment begins to fill.",
                    **where,
                )
            )
            self._sow(
                node.face.state(node.point + 1e-3 * node.tangent),
                self._family.value(node.point[-1] + 1e-3 * node.tangent[-1]),
            )
        elif ending == "lost":
            self._notes.append(
                say(
                    "A branch could not be followed past {name} = {value:.6g}, so bifurcations "
                    "beyond that may be missing.",
                    **where,
                )
            )

    def _name_crossing(self, crossing: Crossing) -> None:
        before, after, turns = crossing
        for bins, was, now in zip(
            before.face.invaders, before.invading, after.invading, strict=True
        ):
            if was != now:
                self._name_invasion(crossing, bins)
        if before.growing == after.growing:
            return
        where = {"name": self._name, "value": before.value}
        kinked = np.abs(after.matrix - before.matrix).max() > 1e-3 * np.abs(before.matrix).max()
        kinked |= np.abs(after.tangent - before.tangent).max() > 1e-2 and turns
        nearest = before.eigenvalues[np.abs(before.eigenvalues.real).argmin()]
        if nearest.imag and not kinked:
            self._name_hopf(crossing)
        elif turns:
            side = (
                "below" if (before.tangent[-1] > 0 if kinked else _bends_down(before)) else "above"
            )
            self._add(crossing, "fold", side=side, at_kink=bool(kinked))
        elif kinked:
            self._notes.append(
                say(
                    "At {name} = {value:.6g} an equilibrium reaches a kink of min, max or abs, "
                    "where its eigenvalues jump across the imaginary axis.",
                    **where,
                )
            )
        else:
            self._notes.append(
                say(
                    "At {name} = {value:.6g} two branches cross away from any empty compartment, "
                    "as in the pitchfork of places or groups that are exactly alike.",
                    **where,
                )
            )
            self._switch(before)

    def _name_invasion(self, crossing: Crossing, bins: Ints) -> None:
        node, system = crossing.before, self._family.system
        found = invasion(node, bins)
        if found is None:
            if crossing.before.is_stable != crossing.after.is_stable:
                self._notes.append(
                    say(
                        "At {name} = {value:.6g}, where R0 is {r0:.4g}, infection becomes able "
                        "to invade or ceases to be. This is a threshold but no transcritical "
                        "bifurcation, since no branch of equilibria sets out from it: an outbreak "
                        "uses up people who are never replaced.",
                        name=self._name,
                        value=node.value,
                        r0=self._family.r0(node.value),
                    )
                )
            return
        w, v, unit, a, b = found
        decided = a != 0 and not math.isnan(a)
        shown = np.flatnonzero(self._family.habitable | node.face.present).tolist()
        names = {index: system.bin_name(index) for index in shown}
        if len(system.places) == 1:
            names = {
                index: name.removeprefix(f"{system.places[0].name}.")
                for index, name in names.items()
            }
        self._add(
            crossing,
            "transcritical",
            side=("below" if a * b > 0 else "above") if decided and abs(b) > 0 else None,
            direction=("backward" if a > 0 else "forward") if decided else None,
            a=a,
            b=b,
            w={name: float(w[index]) for index, name in names.items()},
            v={name: float(v[index]) + 0.0 for index, name in names.items()},
            invader=names[unit],
        )
        if decided:  # else the new equilibria may all have this one value
            sizes = np.where(node.face.present, node.state, self._family.size)
            normal = np.zeros(len(w))
            normal[bins] = 1.0
            self._sow(node.state + 1e-5 * w / np.abs(w / sizes).max(), node.value, normal)

    def _name_hopf(self, crossing: Crossing) -> None:
        before, after, _ = crossing
        coefficient = (
            first_lyapunov(before) if abs(after.growing - before.growing) == 2 else math.nan
        )
        details: dict[str, Any] = {"frequency": oscillation(before)[0], "lyapunov": coefficient}
        if abs(coefficient) > 0:
            unstable_above = (after.growing > before.growing) == (before.tangent[-1] > 0)
            details["direction"] = "supercritical" if coefficient < 0 else "subcritical"
            details["side"] = "above" if unstable_above == (coefficient < 0) else "below"
        if self._add(crossing, "hopf", **details):
            self._hopf_nodes.append(before)

    def _switch(self, node: Node) -> None:
        """Set out along the other branch through a point."""
        one, other = (node.face.direction(node.point, rank) for rank in (1, 2))
        across = one * (other @ node.tangent) - other * (one @ node.tangent)
        for normal in (across, -across):
            found = node.face.solve(node.point + 0.02 * normal, normal, 20)
            if found and 0 <= found.point[-1] <= LENGTH:
                self._waiting.append(found)

    def _add(self, crossing: Crossing, kind: Any, **details: Any) -> bool:
        node = crossing.before
        changes = crossing.before.is_stable != crossing.after.is_stable
        point = Bifurcation(
            self._scenario.system,
            kind,
            node.value,
            math.nan,
            node.state,
            _kind(node),
            changes,
            **details,
        )
        for other in self._points:
            if (
                (other.kind, other.invader) == (kind, point.invader)
                and abs(self._family.position(other.value) - node.point[-1]) < 1e-6
                and np.allclose(other.values, node.state, rtol=1e-3, atol=0)
            ):
                return False
        self._points.append(replace(point, r0=self._family.r0(node.value)))
        return True

    def _check_threshold(self, values: list[float]) -> None:
        """R0 comes by another route, and must not pass 1 unnoticed."""
        if any(each.crossings for each in self._traces if not each.nodes[0].face.is_endemic):
            return
        numbers = [self._family.r0(value) for value in (min(values), max(values))]
        if min(numbers) < 1 < max(numbers):
            self._notes.append(
                say(
                    "R0 passes 1 in this range, but no disease-free branch was seen to change its "
                    "stability there, so a transcritical bifurcation may be missing."
                )
            )

    def _limits(self, searches: int) -> Iterator[str]:
        if left_out := changes_left_out(self._scenario):
            yield say("The diagram is for the parameters at time 0, so {what}", what=left_out)
        if self._scenario.individual_features:
            yield say(
                "The diagram is of the ODE, which has neither traits nor fixed waiting times."
            )
        yield say(
            "The search for branches was made at {searches} values of {name}, and each branch was "
            "followed in steps of at most 1/{steps} of the range, on a logarithmic scale. An "
            "isolated branch between those values can be missed, as can two bifurcations that "
            "undo each other within a step, and cycles that begin at no Hopf point in the range.",
            searches=searches,
            name=self._name,
            steps=STEPS_ACROSS,
        )


def _bends_down(fold: Node) -> bool:
    """Whether the two equilibria that meet in a fold lie at lower values."""
    beyond = fold.face.solve(fold.point + 1e-3 * fold.tangent, fold.tangent)
    return bool((beyond or fold).tangent[-1] < 0)


def _kind(node: Node) -> Kind:
    return "endemic" if node.face.is_endemic else "disease-free"


def _branch(found: Trace) -> Branch:
    nodes = found.nodes
    return Branch(
        _kind(nodes[0]),
        np.array([node.value for node in nodes]),
        np.array([node.state for node in nodes]),
        np.array([node.is_stable for node in nodes]),
    )
