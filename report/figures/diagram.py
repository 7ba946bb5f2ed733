"""The flow diagram: compartments as boxes, and flows as arrows."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from ...model import Scenario
from ...model.basics import decimal_sign, say, translated
from ...model.formulas import Expr
from ...model.spec import Notation
from .look import GREY, INK, WIDTH, Figure, compartment_colours, styled

_Ends = tuple[int | None, int | None]
_Arrows = dict[_Ends, list[tuple[str, Expr | None]]]  # each flow's name, and its rate if it has one

_HALF_WIDTH, _HALF_HEIGHT = 0.2, 0.16
_ARROW = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0, "linewidth": 1}


@styled
def flow_diagram(scenario: Scenario, rates: bool = False) -> Figure:
    """Flows to the next box run straight, other forward flows above, and backward flows below.

    With `rates`, an arrow carries its rate where that is short enough, and else its name.
    """
    names, colours = scenario.compartments, compartment_colours(scenario)
    arrows = _arrows(scenario)
    spans = [b - a for a, b in arrows if a is not None and b is not None and b - a != 1]
    top, bottom = (
        max([0.62, *(_height(span) + 0.25 for span in spans if span * side > 0)])
        for side in (1, -1)
    )
    width = min(WIDTH, 1.9 * len(names) + 0.4)
    figure = Figure(
        figsize=(width, (top + bottom) * min(width / (len(names) + 0.2), 1.3)), layout="constrained"
    )
    ax = figure.add_subplot(xlim=(-0.65, len(names) - 0.35), ylim=(-bottom, top))
    ax.set_axis_off()
    for position, name in enumerate(names):
        corner = (position - _HALF_WIDTH, -_HALF_HEIGHT)
        shape = "round,pad=0,rounding_size=0.04"
        ax.add_patch(
            FancyBboxPatch(
                corner,
                2 * _HALF_WIDTH,
                2 * _HALF_HEIGHT,
                shape,
                facecolor=(colours[name], 0.25),
                edgecolor=colours[name],
            )
        )
        size = min(13, 58 * width / (len(names) + 0.2) / (len(name) + 2))
        ax.text(position, 0, name, ha="center", va="center", size=size)
    formulas = _rates(scenario, arrows) if rates else {}
    for ends, flows in arrows.items():
        label = "\n".join(
            translated(name)[:16] for name in list(dict.fromkeys(x for x, _ in flows))[:2]
        )
        style: dict[str, Any] = {"size": 8}
        if ends in formulas:
            formula, em = formulas[ends]
            straight = ends[0] is not None and ends[1] == ends[0] + 1
            points = 72 * width / (len(names) + 0.3) * (0.62 if straight else 0.95)
            if (size := min(13, points / em)) >= 7:
                label, style = formula, {"size": size, "parse_math": True}
        _draw_arrow(ax, *ends, label, style)
    return figure


def _arrows(scenario: Scenario) -> _Arrows:
    position = {name: n for n, name in enumerate(scenario.compartments)}
    notation = Notation(scenario.spec)
    found: list[tuple[str | None, str | None, str, Expr | None]] = []
    for name, specs in scenario.spec.flows.items():
        for arrow in (notation.arrow(text, ()) for spec in specs for text in spec.flow):
            found.append((arrow.source, arrow.target, name, arrow.rate))
    for path in scenario.spec.paths.values():
        for arrow in (notation.arrow(text, ()) for spec in path.in_transit for text in spec.flow):
            found.append((arrow.source, arrow.target, say("in transit"), None))
        caught = (*path.exit_screening, *path.entry_screening)
        found += [(name, path.quarantine, say("screening"), None) for name in caught]
    arrows: _Arrows = defaultdict(list)
    for source, target, name, rate in dict.fromkeys(found):
        if source != target:
            arrows[position.get(source or ""), position.get(target or "")].append((name, rate))
    return arrows


def _rates(scenario: Scenario, arrows: _Arrows) -> dict[_Ends, tuple[str, float]]:
    """The sum of the rates on each arrow, as a formula for matplotlib, and its width."""
    from ...deterministic.symbolic import as_typed, typesetter

    setter, found = typesetter(scenario, decimal_sign()), {}
    for ends, flows in arrows.items():
        formulas = [as_typed(rate) for _, rate in flows if rate is not None]
        text = " + ".join(map(setter.latex, formulas)).replace(r"\frac", r"\dfrac")
        text += r" + \ldots" * (len(formulas) < len(flows))  # what happens on a path
        # A name with unusual letters is set as text, which matplotlib reads differently.
        if formulas and r"\text" not in text:
            found[ends] = f"${text}$", sum(map(setter.width, formulas)) + 1.5 * (len(flows) - 1)
    return found


def _height(span: int) -> float:
    return 0.4 + 0.24 * abs(span)


def _draw_arrow(
    ax: Axes, source: int | None, target: int | None, label: str, style: dict[str, Any]
) -> None:
    text: dict[str, Any] = {"ha": "center", "linespacing": 0.95} | style
    if source is None or target is None:
        x, side = (target or 0, 1) if source is None else (source, -1)
        ends = [(x - 0.12 * side, side * 0.36), (x - 0.12 * side, side * _HALF_HEIGHT)][::side]
        ax.annotate("", ends[1], ends[0], arrowprops=_ARROW | {"color": GREY})
        plate = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        ax.text(
            x - 0.12 * side,
            0.38 * side,
            label,
            **text,
            va="bottom" if side > 0 else "top",
            color="#555",
            bbox=plate,
        )
    elif target == source + 1:
        ax.annotate("", (target - _HALF_WIDTH, 0), (source + _HALF_WIDTH, 0), arrowprops=_ARROW)
        ax.text(source + 0.5, 0.03, label, va="bottom", **text)
    else:
        side = 1 if target > source else -1
        along = np.linspace(0, 1 - 1e-9, 41)
        # Clear of the births, which enter top left, and the deaths, which leave bottom right.
        x = (
            source
            + 0.16 * side
            + (target - source - 0.15 * (side > 0)) * (1 - np.cos(np.pi * along)) / 2
        )
        y = side * (
            _HALF_HEIGHT + (_height(target - source) - _HALF_HEIGHT) * np.sin(np.pi * along) ** 0.7
        )
        ax.plot(x[:-1], y[:-1], color=INK, linewidth=1)
        ax.annotate("", (x[-1], y[-1]), (x[-2], y[-2]), arrowprops=_ARROW)
        ax.text(x[20], y[20] + 0.02 * side, label, va="bottom" if side > 0 else "top", **text)
