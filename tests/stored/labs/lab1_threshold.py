# %% [markdown]
# # Lab 1. R0 and the threshold
#
# **Aims.** Derive R0 for two small models, find where an epidemic becomes possible, and use R0 to
# plan a vaccination campaign. Replace each `None` with your answer, and run its cell.

# %%
import numpy as np

import epipath
from epipath import self_check

town = epipath.load("sir")
town

# %% [markdown]
# ## Exercise 1
# A case makes `beta` infectious contacts a day, and recovers at the rate `gamma`. How many people
# does the first case infect, on average?

# %%
r0 = 0.3 / 0.1  # answer
self_check(r0, epipath.r0(town), hint="How long does a case last?")

# %% [markdown]
# ## Exercise 2
# Here is the ODE for many values of `beta`. At which value does an epidemic become possible?

# %%
epipath.sweep(town, {"beta": np.linspace(0.02, 0.4, 20)}, engine="ode").plot(
    measure="total_infections"
)

# %%
critical_beta = 0.1  # answer
self_check(critical_beta, epipath.analyze(town).threshold("beta"), hint="Set R0 = 1.")

# %% [markdown]
# ## Exercise 3
# What share of the town must be immune, so that one case causes just one more?

# %%
immune_share = 1 - 1 / 3  # answer
self_check(
    immune_share, 1 - 1 / epipath.r0(town), within=0.01, hint="Only the others can be infected."
)

# %% [markdown]
# Try it: change `immune` to either side of your answer.

# %%
immune = 0.5
town.with_initial(S=9990 * (1 - immune), R=9990 * immune).plot(compartments=["I"])

# %% [markdown]
# ## Exercise 4
# Now an infected person first incubates, and may die before becoming infectious. Derive R0 by
# hand. Then see what `epipath.analyze(village)` finds.

# %%
village = epipath.Scenario(
    title="SEIR with births and deaths",
    until=400,
    compartments=["S", "E", "I", "R"],
    infected=["E", "I"],
    parameters={"beta": 0.6, "sigma": 0.2, "gamma": 0.1, "mu": 0.05},
    flows={
        "birth": "-> S : mu * N",
        "infection": "S -> E : beta * S * I / N",
        "onset": "E -> I : sigma * E",
        "recovery": "I -> R : gamma * I",
        "death": [f"{name} -> : mu * {name}" for name in "SEIR"],
    },
    initial={"S": 990, "I": 10},
)
village

# %%
village_r0 = 0.2 / (0.2 + 0.05) * 0.6 / (0.1 + 0.05)  # answer
self_check(village_r0, epipath.r0(village), hint="Multiply by the chance of surviving E.")
