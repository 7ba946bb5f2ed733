"""The figure of a fit."""

from ...inference import Fit
from .curves import draw_runs
from .style import INK, VERMILION, Figure, label_time, panels, shared_legend, styled, time_label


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
