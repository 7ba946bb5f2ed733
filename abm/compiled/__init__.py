"""The compiled engines, `exact` and `leap`: the scenario's Markov chain on counts."""
