"""Small outbreaks whose exact likelihoods are known, and the forward algorithm that gives more."""

import numpy as np
import pandas as pd
from scipy.sparse import dok_array
from scipy.sparse.linalg import expm_multiply

from support import sir


def table(values, name="seen"):
    return pd.DataFrame({"time": range(1, len(values) + 1), name: values})


IN_BED = table([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])
TINY_CASES = table([1, 2, 3, 4, 2, 2, 1, 0, 1, 0, 0, 0])


def school(beta=1.8, gamma=0.48, **keywords):
    """The keywords of `fit` or `likelihood`."""
    scenario = sir(parameters={"beta": beta, "gamma": gamma}, initial={"S": 762, "I": 1})
    return {
        "scenario": scenario,
        "data": IN_BED,
        "observe": {"I": "seen"},
        "noise": "poisson",
    } | keywords


def tiny(beta=1.0, gamma=0.4, **keywords):
    scenario = sir(parameters={"beta": beta, "gamma": gamma}, initial={"S": 28, "I": 2})
    observe = {"0.9*infection": "seen"}
    return {
        "scenario": scenario,
        "data": TINY_CASES,
        "observe": observe,
        "noise": "binomial",
    } | keywords


def forward(start, events, steps):
    """The exact log likelihood. `events(state)` yields (next state, rate). A step is a time span,
    and a function that gives a state's chance of the report and the state from which it goes on."""
    chances, total = {start: 1.0}, 0.0
    for span, report in steps:
        states, generator = list(chances), {}
        index = {state: n for n, state in enumerate(states)}
        for n, state in enumerate(states):
            for after, rate in events(state):
                if rate and after not in index:
                    index[after] = len(states)
                    states.append(after)
                for key, value in [((index.get(after), n), rate), ((n, n), -rate)] if rate else ():
                    generator[key] = generator.get(key, 0) + value
        matrix = dok_array((len(states), len(states)))
        for key, value in generator.items():
            matrix[key] = value
        ends = expm_multiply(span * matrix.tocsr(), np.array([chances.get(s, 0.0) for s in states]))
        chances = {}
        for state, chance in zip(states, ends, strict=True):
            weight, after = report(state)
            chances[after] = chances.get(after, 0.0) + chance * weight
        total += np.log(share := sum(chances.values()))
        chances = {state: chance / share for state, chance in chances.items() if chance > 0}
    return total
