"""The figure of a history."""

import numpy as np

from ...model import History
from ...model.basics import say
from .look import BLUE, Figure, label_time, panels, styled, time_label


@styled
def history_plot(history: History) -> Figure:
    """New infections over time, offspring numbers, and generation times."""
    scenario, cases = history.scenario, history.cases()
    figure, (curve, offspring, generations) = panels(3)
    new = np.histogram(cases.loc[cases["new"], "time"], scenario.times)[0] / len(history.runs)
    curve.stairs(new, scenario.times, fill=True, color=BLUE)
    label_time(curve, scenario, say("new infections in an interval"))
    shares = history.offspring()
    offspring.bar(shares.index, 100 * shares, color=BLUE)
    offspring.set(xlabel=say("people infected by one case"), ylabel=say("% of cases"))
    offspring.locator_params(axis="x", integer=True)
    generations.hist(history.generation_times(), 40, color=BLUE)
    generations.set(
        xlabel=say("generation {time}", time=time_label(scenario)), ylabel=say("infections")
    )
    return figure
