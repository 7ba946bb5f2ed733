"""Figures of studies: convergence, the threshold, sweeps, fits and histories."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from ..experiments.fitting import Fit
from ..experiments.sweep_result import Sweep
from ..model import EpipathError, History
from ..model.errors import unknown
from ..validation import Convergence, ThresholdCurve
from .curves import draw_runs
from .style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SKY,
    VERMILION,
    Figure,
    label_time,
    panels,
    shared_legend,
    short_number,
    styled,
    time_label,
)

_SWEEP_MEASURES = {
    "r0": "R0",
    "outbreak_frequency": "share of runs with an outbreak",
    "peak": "peak (individuals infected)",
    "peak_time": "time of the peak",
    "total_infections": "total infections",
}


@styled
def convergence_plot(study: Convergence) -> Figure:
    figure, [ax] = panels(1)
    sizes, errors = study.table["population"].to_numpy(float), 100 * study.table["error"].to_numpy()
    ax.errorbar(
        sizes,
        errors,
        196 * study.table["standard_error"],
        fmt="o",
        color=BLUE,
        label="measured, ± 95%",
    )
    fitted = 100 * np.exp(study.intercept) * sizes**study.slope
    ax.plot(sizes, fitted, color=BLUE, linewidth=1, label=f"fitted slope {study.slope:.2f}")
    ax.plot(
        sizes,
        fitted[-1] * np.sqrt(sizes[-1] / sizes),
        "--",
        color=INK,
        linewidth=1,
        label="theory: slope −1/2",
    )
    ax.axhline(5, color=ORANGE, linewidth=1, label="5%")
    ax.set(
        xscale="log",
        yscale="log",
        xlabel="population (individuals)",
        ylabel="distance of a run from the ODE (%)",
    )
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if np.ptp(np.log10(sizes)) < 2.5 else (1,))
        )
        axis.set_major_formatter(lambda value, _: short_number(value))
        axis.set_minor_formatter("")
    shared_legend(figure)
    return figure


@styled
def threshold_plot(curve: ThresholdCurve) -> Figure:
    figure, [ax] = panels(1)
    table = curve.table
    ax.plot(curve.theory["r0"], curve.theory["theory"], color=INK, label="branching theory")
    errors = [table["frequency"] - table["low"], table["high"] - table["frequency"]]
    ax.errorbar(
        table["r0"],
        table["frequency"],
        errors,
        fmt="o",
        color=BLUE,
        capsize=3,
        label="runs, with 95% intervals",
    )
    ax.axvline(1, color=GREY, linestyle="--", linewidth=0.8)
    ax.set(
        xlabel=f"R0, as {curve.parameter} varies",
        ylabel="chance of a major outbreak",
        ylim=(-0.03, 1.03),
    )
    shared_legend(figure)
    return figure


@styled
def sweep_plot(sweep: Sweep, *, measure: str | None = None) -> Figure:
    """Lines for one parameter, heat maps for a grid of two, and else a scatter against each."""
    if measure is not None and measure not in _SWEEP_MEASURES:
        raise EpipathError(unknown("measure", measure, _SWEEP_MEASURES))
    table, plan = sweep.table, sweep.plan
    labels = _SWEEP_MEASURES | {"peak_time": f"peak {time_label(plan.scenario)}"}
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
            label=f"mean of {plan.engine} runs",
        )
        if f"ode_{name}" in rows:
            ax.plot(rows[x], rows[f"ode_{name}"], "--" if joined else "+", color=INK, label="ODE")
            if joined:
                spread = rows[f"{name}_sd"]
                ax.fill_between(
                    rows[x],
                    (rows[name] - spread).clip(lower=0),
                    rows[name] + spread,
                    color=SKY,
                    alpha=0.35,
                    linewidth=0,
                    label="± 1 deviation",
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
        axis.set_ticks(ticks, [f"{values[n]:.3g}" for n in ticks])
    ax.set(xlabel=grid.columns.name, ylabel=grid.index.name, title=label)
    ax.grid(False)
    ax.figure.colorbar(image, ax=ax)


@styled
def fit_plot(fit: Fit, *, runs: int = 100, seed: int = 0) -> Figure:
    """The data, the fitted ODE, and stochastic runs of the fitted scenario."""
    observations = fit.observations
    scenario = fit.scenario.replace(until=observations.end, every=observations.step)
    shown = observations.series[:9]
    figure, axes = panels(len(shown))
    curves = observations.predict(scenario, scenario.times)
    for ax, series, curve in zip(axes, shown, curves, strict=False):
        first = int(series.is_incidence)
        values = series.sample(scenario, runs, seed)
        draw_runs(ax, scenario.times[first:], values[:, first:], f"{len(values)} stochastic runs")
        ax.plot(scenario.times[first:], curve[first:], color=INK, linewidth=1.2, label="fitted ODE")
        ax.plot(
            series.times,
            series.values,
            "o",
            color=VERMILION,
            markersize=4 if len(series.times) < 60 else 2.5,
            label="data",
        )
        label_time(
            ax, scenario, f"{series.label}: {'events per report' if first else 'individuals'}"
        )
        ax.set(title=series.column, xlim=(0, 1.02 * scenario.until))
        if observations.start:
            ax.set_xlabel(f"{time_label(scenario)} since {observations.start}")
    shared_legend(figure)
    return figure


@styled
def history_plot(history: History) -> Figure:
    """New infections over time, offspring numbers, and generation times."""
    scenario, cases = history.scenario, history.cases()
    figure, (curve, offspring, generations) = panels(3)
    new = np.histogram(cases.loc[cases["new"], "time"], scenario.times)[0] / len(history.runs)
    curve.stairs(new, scenario.times, fill=True, color=BLUE)
    label_time(curve, scenario, "new infections in an interval")
    shares = history.offspring()
    offspring.bar(shares.index, 100 * shares, color=BLUE)
    offspring.set(xlabel="people infected by one case", ylabel="% of cases")
    offspring.locator_params(axis="x", integer=True)
    generations.hist(history.generation_times(), 40, color=BLUE)
    generations.set(xlabel=f"generation {time_label(scenario)}", ylabel="infections")
    return figure
