"""The data that a scenario holds: its contact matrices and its series."""

import numpy as np

from ...model import Scenario
from ...model.basics import say
from ..words import labelled, number
from .look import BLUE, INK, WIDTH, Figure, Names, label_time, panels, styled

_MOST_PANELS = 6
_NUMBERED = 6  # groups


@styled
def contact_map(scenario: Scenario) -> Figure:
    """A heat map of each layer, laid out as the matrix is written, with the first row on top."""
    layers = list(scenario.spec.groups.contacts.items()) if scenario.spec.groups else []
    names, shown = [name[:14] for name in scenario.groups], layers[:_MOST_PANELS]
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    side = 2.2 if len(names) <= 3 else 2.9
    figure, axes = panels(len(shown), columns, side, min(WIDTH, (side + 1.5) * columns))
    every = 1 + (len(names) - 1) // 20
    ticks, size = range(0, len(names), every), 7 if names[8:] else 9
    for ax, (layer, rows) in zip(axes, shown, strict=True):
        matrix = np.array(rows)
        image = ax.imshow(matrix, cmap="Blues", vmin=0, vmax=matrix.max() or 1)
        ax.set_xticks(ticks, names[::every], size=size, rotation=90 if names[4:] else 0)
        ax.set_yticks(ticks, names[::every], size=size)
        ax.xaxis.set_major_formatter(Names(names))
        ax.yaxis.set_major_formatter(Names(names))
        ax.set(title=layer, xlabel=say("with people of"), ylabel=say("one person of"))
        ax.grid(False)
        figure.colorbar(image, ax=ax, shrink=0.75, label=say("contacts"))
        for (row, column), value in np.ndenumerate(matrix) if len(names) <= _NUMBERED else ():
            colour = "white" if value > 0.6 * matrix.max() else INK
            ax.text(column, row, number(value, 3), ha="center", va="center", color=colour, size=8)
    return figure


@styled
def series_plot(scenario: Scenario) -> Figure:
    """Each series as the file gives it, constant beyond its ends."""
    shown = list(scenario.spec.series.items())[:_MOST_PANELS]
    figure, axes = panels(len(shown), 2, 1.5 if shown[1:] else 1.0)
    for ax, (name, series) in zip(axes, shown, strict=True):
        times = np.r_[min(0, series.times[0]), series.times, max(scenario.until, series.times[-1])]
        values = np.r_[series.values[0], series.values, series.values[-1]]
        style = "steps-post" if series.between == "steps" else "default"
        ax.plot(times, values, color=BLUE, drawstyle=style, linewidth=1.2)
        label_time(ax, scenario, "")
        ax.set_title(labelled(scenario, name))
    return figure
