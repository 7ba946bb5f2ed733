"""The events of chosen flows in each output interval."""

from dataclasses import replace

import numpy as np

from ...model.basics import Array, Bools, Floats
from ...model.chain import Epoch
from ..recipe import Recipe
from .engine import CountEngine
from .runtime import Batch, events_of


def flow_incidence(recipe: Recipe, flows: Bools, runs: int) -> Array:
    """Runs by output times: the events of the chosen `flows` since the output before."""
    system, times = recipe.scenario.system, recipe.scenario.times.tolist()
    # The kernels hand their totals back between epochs, so each output begins one.
    moves = {epoch.start: epoch.moves for epoch in system.epochs}
    epochs = tuple(
        Epoch(start, system.constants_at(start), moves.get(start, ()))
        for start in sorted({*moves, *times})
    )
    totals: dict[float, Floats] = {}

    def note(batch: Batch, time: float) -> None:
        totals[time] = batch.tallies.sum(axis=1)

    engine = CountEngine(recipe, replace(system, epochs=epochs), events_of(flows))
    engine.simulate(range(runs), np.zeros(1, np.int64), 0, note)
    return np.diff([totals[time] for time in times], axis=0, prepend=0).T
