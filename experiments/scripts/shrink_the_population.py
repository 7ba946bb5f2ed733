"""Shrink a town until its ODE stops being a good guide."""

import epipath

town = epipath.load("sir")

for scale in (10, 1, 0.3, 0.1):
    scenario = town.replace(scale=scale)
    comparison = epipath.compare(scenario, engine="exact", seed=1)
    causes = ", ".join(cause.name for cause in comparison.causes)
    print(f"{scenario.population:>7,} people: {comparison.verdict:12}{causes}")
