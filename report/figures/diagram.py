"""The flow diagram: compartments as boxes, and flows as arrows."""

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyBboxPatch

from ...model import Scenario
from ...model.spec import Notation
from .style import GREY, INK, WIDTH, Figure, compartment_colours, styled

_HALF_WIDTH, _HALF_HEIGHT = 0.2, 0.16
_ARROW = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0, "linewidth": 1}


@styled
def flow_diagram(scenario: Scenario) -> Figure:
    """Flows to the next box run straight, other forward flows above, and backward flows below."""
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
    for (source, target), labels in arrows.items():
        _draw_arrow(ax, source, target, "\n".join(label[:16] for label in labels[:2]))
    return figure


def _arrows(scenario: Scenario) -> dict[tuple[int | None, int | None], list[str]]:
    position = {name: n for n, name in enumerate(scenario.compartments)}
    notation = Notation(scenario.spec)

    def ends(text: str) -> tuple[str | None, str | None]:
        arrow = notation.arrow(text, ())
        return arrow.source, arrow.target

    found = [
        (ends(text), name)
        for name, specs in scenario.spec.flows.items()
        for spec in specs
        for text in spec.flow
    ]
    for path in scenario.spec.paths.values():
        found += [(ends(text), "in transit") for spec in path.in_transit for text in spec.flow]
        found += [
            ((name, path.quarantine), "screening")
            for name in (*path.exit_screening, *path.entry_screening)
        ]
    arrows = defaultdict(list)
    for (source, target), name in dict.fromkeys(found):
        if source != target:
            arrows[position.get(source or ""), position.get(target or "")].append(name)
    return arrows


def _height(span: int) -> float:
    return 0.4 + 0.24 * abs(span)


def _draw_arrow(ax: Axes, source: int | None, target: int | None, label: str) -> None:
    text: dict[str, Any] = {"ha": "center", "size": 8, "linespacing": 0.95}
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
