"""Changes that wait for a condition, and the parameter values that they bring about.

A **knob** is a parameter of one place, or a path's gate, that some trigger sets. A **regime** says
of each knob which trigger set it last. A run's parameters follow from its epoch and its regime.
"""

from typing import NamedTuple

import numpy as np

from ..basics import Floats, Key, ScenarioError
from ..formulas import Expr, evaluate
from .parts import Move

AS_SCHEDULED = -1
"""In a regime: no trigger holds this knob."""
Regime = tuple[int, ...]


class Gauge(NamedTuple):
    """What a condition reads: the people in some bins, or the events of some flows so far."""

    bins: tuple[int, ...] = ()
    flows: tuple[int, ...] = ()


class Trigger(NamedTuple):
    """In its formulas `Count(k)` is gauge k, in model units. They never hold the time."""

    change: int  # its number among the file's changes, from 1
    when: str
    holds: Expr  # 1 while the condition is true, and else 0
    margins: tuple[Expr, ...]  # for each comparison, one side minus the other
    once: bool
    knobs: tuple[int, ...]
    moves: tuple[Move, ...]


class Choice(NamedTuple):
    """A value that holds from the epoch `first` on, and only while `trigger` holds `knob`."""

    value: Expr
    key: Key
    first: int = 0
    knob: int | None = None
    trigger: int = AS_SCHEDULED


class Range(NamedTuple):
    low: float
    high: float
    rule: str


class Switched(NamedTuple):
    """A parameter that depends on the regime. The first of its choices that holds wins."""

    entry: int
    choices: tuple[Choice, ...]
    allowed: Range


def in_force(choices: tuple[Choice, ...], epoch: int, regime: Regime) -> Choice:
    return next(
        each
        for each in choices
        if each.first <= epoch and (each.knob is None or regime[each.knob] == each.trigger)
    )


def switch(scheduled: Floats, epoch: int, regime: Regime, switched: tuple[Switched, ...]) -> Floats:
    """An epoch's parameter table, as it is in a regime."""
    constants = scheduled.copy()
    for entry, choices, allowed in switched:
        choice = in_force(choices, epoch, regime)
        value = constants[entry] = evaluate(choice.value, lambda leaf: constants[leaf.index])
        if not allowed.low <= value <= allowed.high:
            raise ScenarioError(
                f"{allowed.rule}, but this is {value:g} once a trigger has fired.", choice.key
            )
    constants.flags.writeable = False
    return np.asarray(constants)
