"""When triggers fire in the runs of a comparison, beside the ODE's time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...model.basics import say
from ...validation import Comparison
from ...validation.verdict import Firings
from .look import BLUE, GREY, INK, WIDTH, Figure, panels, shared_legend, styled, time_label

MOST_TRIGGERS = 6
_LONGEST_TITLE = 44


@styled
def firing_times(comparison: Comparison) -> Figure:
    """For each trigger, the share of runs in which it has fired by each time."""
    scenario, shown = comparison.scenario, comparison.firings[:MOST_TRIGGERS]
    figure, axes = panels(len(shown), 2 if len(shown) == 4 else 3, height=2.2, width=WIDTH)
    reference, runs = comparison.reference_runs, comparison.runs
    looks = {
        "reference": (GREY, 2.6, say("{runs:,} reference runs", runs=reference.runs)),
        "runs": (BLUE, 1.3, say("{runs:,} runs on trial", runs=runs.runs)),
    }
    for ax, trigger, sides in zip(axes, scenario.system.triggers, shown, strict=False):
        start, end = _span(sides, scenario.until)
        for side, (colour, width, _) in looks.items():
            if side in sides:
                times = np.sort(sides[side].first_times[sides[side].fired])
                shares = 100 * np.arange(len(times) + 1) / len(sides[side].counts)
                steps = np.r_[start, times, end], np.r_[shares, shares[-1]]
                ax.step(*steps, where="post", color=colour, linewidth=width)
        _mark_ode(ax, sides["ode"])
        when = trigger.when
        when = when if len(when) <= _LONGEST_TITLE else f"{when[: _LONGEST_TITLE - 1]}…"
        ax.set(
            xlim=(start, end),
            ylim=(-3, 103),
            xlabel=time_label(scenario),
            title=say("when {condition}", condition=when),
        )
        ax.set_ylabel(
            say("% of runs in which it fired again")
            if sides["ode"].at_start
            else say("% of runs in which it fired")
        )
    handles = [
        Line2D([], [], color=colour, linewidth=width, label=label)
        for side, (colour, width, label) in looks.items()
        if side in shown[0]
    ]
    ode = Line2D([], [], color=INK, linewidth=1.2, linestyle="--", label=say("the ODE's time"))
    shared_legend(figure, handles=[*handles, ode])
    return figure


def _span(sides: dict[str, Firings], until: float) -> tuple[float, float]:
    times = np.concatenate([side.first_times[side.fired] for side in sides.values()])
    if not times.size:
        return 0.0, until
    margin = 0.08 * np.ptp(times) or 0.05 * until
    return max(times.min() - margin, 0.0), times.max() + margin


def _mark_ode(ax: Axes, ode: Firings) -> None:
    if ode.fired[0]:
        ax.axvline(ode.first_times[0], color=INK, linewidth=1.2, linestyle="--")
    else:
        ax.text(0.03, 0.9, say("never in the ODE"), transform=ax.transAxes, color=INK)
