"""Rates that hold `t`, by thinning.

Within a window of time, interval arithmetic bounds each signal, and so each rate. Events under the
lower bound need no look at the time. One between the bounds is a **doubt**: the true rates decide
it. Each lane sizes its windows to hold about one doubt, so both doubts and windows are rare.
"""

from functools import reduce
from operator import add, and_

from .arithmetic import LARGEST, least, most, positive_part
from .draws import Generator, uniform
from .formulas import Formulas
from .ir import Value
from .workspace import Columns, Header, Items, Layout

_MOST_DOUBTS = 3.0  # expected in a window
_SHORTEST, _SUSPECT = 1e-12, 1e-3  # shares of `until`


def open_window(layout: Layout, header: Header, lane: Columns, constants: Items) -> None:
    """Bound the signals from the lane's clock to a new horizon."""
    network, code = layout.network, lane.code
    clock, end = lane[layout.clock], header.reals("ends")[lane[layout.epoch]]
    span = most(header["until"], end)
    with code.loop({"reach": lane[layout.reach]}) as held:
        horizon = least(clock + most(held["reach"], span * _SHORTEST), end)
        length, instant = horizon - clock, held["reach"] <= span * _SHORTEST
        formulas = Formulas(layout, lane, constants=constants)
        formulas.between(clock, instant.choose(clock, horizon))
        for signal, (low, high) in layout.bounds.items():
            lane[low], lane[high] = formulas.bounds(signal)
        bounds = [formulas.bounds(network.channels[n].rate) for n in network.timed]
        doubts = length * reduce(add, (high - low for low, high in bounds))
        # A rate that may be negative is watched in short windows, so that it is caught.
        tolerance = formulas.value(network.tolerance)
        sound = reduce(and_, (low >= tolerance for low, _ in bounds)) | (length <= span * _SUSPECT)
        sound &= reduce(and_, (high < LARGEST for _, high in bounds))
        growth = (sound & (doubts < 16.0)).choose(1.0 / most(doubts, length.like(0.25)), 1 / 16)
        held["reach"] = length * growth.builtin("sqrt")
        code.leave_if(instant | (sound & (doubts <= _MOST_DOUBTS)))
    lane[layout.opened], lane[layout.horizon], lane[layout.reach] = clock, horizon, held["reach"]


def settle_doubt(layout: Layout, lane: Columns, constants: Items) -> Value:
    """Turn the choice of `doubt` into a channel or `nothing`. Say whether the rates are valid."""
    network, generator = layout.network, Generator([lane[word] for word in layout.generator])
    formulas = Formulas(layout, lane, constants=constants).at(lane[layout.due])
    rates = [network.channels[n].rate for n in network.timed]
    bounds = [tuple(map(positive_part, formulas.bounds(rate))) for rate in rates]
    point = uniform(generator.bits()) * reduce(add, (high - low for low, high in bounds))
    choice = lane[layout.choice].like(network.code_of(network.nothing))
    checks: list[Value] = []
    for channel, rate, (low, _) in zip(
        network.timed, map(formulas.value, rates), bounds, strict=True
    ):
        excess = positive_part(rate - low)
        choice = ((point >= 0.0) & (point < excess)).choose(network.code_of(channel), choice)
        point -= excess
        checks.append((rate >= formulas.value(network.tolerance)) & (rate < LARGEST))
    lane[layout.choice] = choice
    for row, word in zip(layout.generator, generator.words, strict=True):
        lane[row] = word
    return reduce(and_, checks)
