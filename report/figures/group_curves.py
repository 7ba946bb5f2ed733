"""Counts over time, group by group."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np

from ...model import EpipathError, Result
from ...model.basics import say
from ..words import labelled
from .look import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Figure,
    band,
    label_time,
    mark_runs,
    panels,
    shared_legend,
    styled,
)

_COLOURS = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY)
_MOST_PANELS = 12


@styled
def curves_by_group(
    result: Result,
    *,
    places: Sequence[str] | None = None,
    compartments: Sequence[str] | None = None,
    groups: Sequence[str] | None = None,
) -> Figure:
    """A panel for each compartment and counter, and a line for each group: the median of the runs,
    summed over the `places`. A few groups have their 95% bands too."""
    scenario = result.scenario
    if result.group_counts is None:
        raise EpipathError("curves by group need runs of a scenario with [groups].")
    counters = () if result.counter_counts is None else scenario.counters
    names = compartments or (*scenario.compartments, *counters)[:_MOST_PANELS]
    groups = groups or scenario.groups
    few = len(groups) <= len(_COLOURS)
    colours: Any = _COLOURS if few else mpl.colormaps["viridis"](np.linspace(0, 0.95, len(groups)))
    figure, axes = panels(len(names), 2 if len(names) == 4 else 3, 2.3)
    for ax, name in zip(axes, names, strict=True):
        handles = []
        for group, colour in zip(groups, colours, strict=False):
            low, median, high = band(result.series(name, places, group))
            handles += ax.plot(result.times, median, color=colour, label=labelled(scenario, group))
            if few and result.runs > 1:
                ax.fill_between(result.times, low, high, color=colour, alpha=0.2, linewidth=0)
        handles += mark_runs(ax, result)
        label_time(ax, scenario, say("events so far") if name in counters else say("individuals"))
        ax.set_title(labelled(scenario, name))
    shared_legend(figure, handles=handles)
    return figure
