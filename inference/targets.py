"""What a column observes: some compartments or flows, in some place, times a factor."""

import re
from typing import NamedTuple

import numpy as np

from ..model import EpipathError, Scenario, System
from ..model.basics import Bools, Floats, unknown
from ..model.formulas import Name, evaluate, leaves, parse_expression


class Target(NamedTuple):
    """The size of some compartments (prevalence), or the events of some flows (incidence).

    `factor` is a formula of parameters, such as the share of cases that is reported.
    """

    names: tuple[str, ...]
    place: str | None
    is_incidence: bool
    factor: str = ""

    @property
    def label(self) -> str:
        total = " + ".join(self.names)
        if self.factor:
            total = f"{self.factor} × " + (f"({total})" if self.names[1:] else total)
        return total + (f" in {self.place}" if self.place else "")

    @property
    def factor_parameters(self) -> list[str]:
        found = leaves(parse_expression(self.factor or "1"))
        return [_label(leaf) for leaf in found if isinstance(leaf, Name)]

    def selection(self, system: System) -> Bools:
        """Over the flows for incidence, and else over the bins."""
        if self.is_incidence:
            items = [
                (flow.place, flow.name if flow.kind != "stage" else "") for flow in system.flows
            ]
        else:
            items = [(bin_.place, system.compartments[bin_.compartment]) for bin_ in system.bins]
        return np.array(
            [
                name in self.names and self.place in (None, system.places[p].name)
                for p, name in items
            ],
            bool,
        )

    def factors(self, system: System, times: Floats) -> Floats:
        """The factor for reports at these times. An incidence has the one in force before then."""
        if not self.factor:
            return np.ones(len(times))
        starts = [epoch.start for epoch in system.epochs]
        epochs = np.searchsorted(starts, times, "left" if self.is_incidence else "right") - 1
        positions = {entry.name: n for n, entry in enumerate(system.parameters) if entry.name}

        def value_of(name: Name) -> Floats:
            # A place's own value comes first.
            for label in (f"{name.place or self.place}.{name.name}", name.name):
                if label in positions:
                    values = [epoch.constants[positions[label]] for epoch in system.epochs]
                    return np.asarray(np.take(values, epochs.clip(0)))
            raise EpipathError(f"--observe: {unknown('parameter', _label(name), positions)}")

        factors = evaluate(parse_expression(self.factor), value_of) * np.ones(len(times))
        if not (np.isfinite(factors) & (factors >= 0)).all():
            raise EpipathError(f"--observe: the factor {self.factor} must be a number, 0 or more.")
        return np.asarray(factors)


def read_target(scenario: Scenario, text: str) -> Target:
    """`I`, `I+A`, `west.I`, the same with names of flows, or a product such as `rho*infection`."""
    flows = list(dict.fromkeys([*scenario.spec.flows, *(f.name for f in scenario.system.flows)]))
    if whole := _sum_of(scenario, flows, text):
        return whole
    terms = _terms(text)
    found = {
        n: target
        for n, (sign, term) in enumerate(terms)
        if sign == "*" and (target := _sum_of(scenario, flows, term))
    }
    if len(found) > 1:  # a parameter may share its name with a flow
        found = {n: each for n, each in found.items() if terms[n][1] not in scenario.parameters}
    known = [*scenario.compartments, *flows]
    if len(found) != 1:
        for name in _names(scenario, terms[-1][1])[1]:
            if name not in known and not found:
                raise EpipathError(unknown("compartment or flow", name, known))
        if not terms[1:]:
            raise EpipathError(
                f"{text!r} mixes compartments and flows. Observe one kind in each column."
            )
    elif not any(re.search(r"(?<![\d.][eE])[-+]", _outside_brackets(term)) for _, term in terms):
        [(position, target)] = found.items()
        rest = "".join(sign + term for n, (sign, term) in enumerate(terms) if n != position)
        return target._replace(factor=rest[1:] if rest[0] == "*" else f"1{rest}")
    raise EpipathError(
        f"cannot observe {text!r}. Write a factor of parameters times one sum, as in rho*(I+A)."
    )


def _sum_of(scenario: Scenario, flows: list[str], text: str) -> Target | None:
    place, names = _names(scenario, text)
    for choices in (scenario.compartments, flows):
        if set(names) <= set(choices):
            return Target(names, place, choices is flows)
    return None


def _names(scenario: Scenario, text: str) -> tuple[str | None, tuple[str, ...]]:
    text = text.strip()
    text = text[1:-1].strip() if text.startswith("(") and text.endswith(")") else text
    place = max((p for p in scenario.places if text.startswith(f"{p}.")), key=len, default=None)
    prefix = f"{place}." if place else ""
    return place, tuple(name.strip().removeprefix(prefix) for name in text.split("+"))


def _terms(text: str) -> list[tuple[str, str]]:
    """The terms of a product, each with the `*` or `/` before it."""
    text = "*" + re.sub("[×·⋅∗]", "*", text.replace("**", "^"))
    cuts = [sign.start() for sign in re.finditer("[*/]", _outside_brackets(text))]
    ends = [*cuts[1:], len(text)]
    return [(text[cut], text[cut + 1 : end].strip()) for cut, end in zip(cuts, ends, strict=True)]


def _outside_brackets(text: str) -> str:
    """The text with all that is in brackets blanked."""
    while (inner := re.search(r"\([^()]*\)", text)) is not None:
        text = text[: inner.start()] + " " * len(inner[0]) + text[inner.end() :]
    return text


def _label(name: Name) -> str:
    return f"{name.place}.{name.name}" if name.place else name.name
