"""The figure of a sweep."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ....experiments import Sweep
from ....model import EpipathError
from ....model.basics import say, unknown
from ...words import OUTCOME_NAMES, number
from ..look import BLUE, INK, SKY, Figure, panels, shared_legend, short_number, styled, time_label


@styled
def sweep_plot(sweep: Sweep, *, measure: str | None = None) -> Figure:
    """Lines for one parameter, heat maps for a grid of two, and else a scatter against each."""
    if measure is not None and measure not in OUTCOME_NAMES:
        raise EpipathError(unknown("measure", measure, OUTCOME_NAMES))
    table, plan = sweep.table, sweep.plan
    labels = OUTCOME_NAMES | {"peak_time": say("peak {time}", time=time_label(plan.scenario))}
    labels = {
        name: label
        for name, label in labels.items()
        if measure in (None, name) and table[name].notna().any()
    }
    swept = list(table.columns[: len(plan.parameters)])
    swept = [name for name in swept if table[name].nunique() > 1] or swept[:1]
    is_grid = len(swept) == 2 and table[swept].nunique().prod() == len(table)
    cells = [(name, x) for x in (swept[:1] if is_grid else swept[:6]) for name in labels]
    figure, axes = panels(len(cells), 3 if is_grid or len(swept) == 1 else len(labels))
    for ax, (name, x) in zip(axes, cells, strict=True):
        if is_grid:
            _draw_grid(ax, table.pivot(index=swept[1], columns=x, values=name), labels[name])
            continue
        rows, joined = table.sort_values(x), len(swept) == 1
        ax.plot(
            rows[x],
            rows[name],
            "o-" if joined else "o",
            color=BLUE,
            markersize=3.5,
            rasterized=len(rows) > 500,  # thousands of marks make a slow PDF
            label=say("ODE")
            if plan.engine == "ode"
            else say("mean of {engine} runs", engine=plan.engine),
        )
        if f"ode_{name}" in rows and plan.engine != "ode":
            ax.plot(
                rows[x], rows[f"ode_{name}"], "--" if joined else "+", color=INK, label=say("ODE")
            )
            if joined:
                spread = rows[f"{name}_sd"]
                ax.fill_between(
                    rows[x],
                    (rows[name] - spread).clip(lower=0),
                    rows[name] + spread,
                    color=SKY,
                    alpha=0.35,
                    linewidth=0,
                    label=say("± 1 deviation"),
                )
        ax.set(xlabel=x, ylabel=labels[name])
        ax.yaxis.set_major_formatter(lambda value, _: short_number(value))
    if not is_grid:
        shared_legend(figure, axes[-1])
    return figure


def _draw_grid(ax: Axes, grid: pd.DataFrame, label: str) -> None:
    image = ax.imshow(
        grid.to_numpy(float), origin="lower", aspect="auto", cmap="viridis", interpolation="nearest"
    )
    for axis, values in ((ax.xaxis, grid.columns), (ax.yaxis, grid.index)):
        ticks = np.unique(np.linspace(0, len(values) - 1, 5).round().astype(int))
        axis.set_ticks(ticks, [number(value, 3) for value in values[ticks]])
    ax.set(xlabel=grid.columns.name, ylabel=grid.index.name, title=label)
    ax.grid(False)
    ax.figure.colorbar(image, ax=ax)
