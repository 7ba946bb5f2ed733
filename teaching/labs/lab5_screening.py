# %% [markdown]
# # Lab 5. Exit against entry screening
#
# **Aims.** Compare screening travellers as they leave with screening them as they arrive, and find
# what neither can do. Replace each `None` with your answer.
#
# Two identical cities exchange travellers, who can infect each other in transit. An infected
# traveller is caught on departure with the chance `theta_d`, and on entry with `theta_e`.

# %%
import numpy as np

import epipath
from epipath import self_check

cities = epipath.load("siqs-screening")
epipath.analyze(cities)

# %% [markdown]
# ## Exercise 1
# Use the formula above. What is R0 with no screening at all? The values are `beta` = 2,
# `alpha` = 0.1, `gamma` = 0.9 and `c` = `d` = 0.5.

# %%
unscreened = (2 + 0.1 * 0.9) / (0.5 + 0.5)  # answer
self_check(
    unscreened, epipath.r0(cities.with_parameters(theta_d=0, theta_e=0)), hint="Set both to 0."
)

# %% [markdown]
# ## Exercise 2
# You can afford to catch 80% at one end, and nobody at the other. Which gives the lower R0:
# "exit", "entry" or "neither"?

# %%
at_exit = cities.with_parameters(theta_d=0.8, theta_e=0)
at_entry = cities.with_parameters(theta_d=0, theta_e=0.8)
lower_r0 = "neither"  # answer
gap = round(epipath.r0(at_exit) - epipath.r0(at_entry), 9)
self_check(
    lower_r0, {-1: "exit", 0: "neither", 1: "entry"}[np.sign(gap)], hint="Swap them in the formula."
)

# %% [markdown]
# ## Exercise 3
# R0 describes only the start. Which of the two leaves fewer people in I at the endemic equilibrium?

# %%
epipath.figures.bifurcation_diagram(
    at_exit, "theta_d", np.linspace(0, 1, 6), compartments=["I", "Q"]
)

# %%
epipath.figures.bifurcation_diagram(
    at_entry, "theta_e", np.linspace(0, 1, 6), compartments=["I", "Q"]
)

# %%
fewer_ill = "entry"  # answer
endemic = {
    name: epipath.analyze(scenario).equilibria[-1].state["one"]["I"]
    for name, scenario in (("exit", at_exit), ("entry", at_entry))
}
self_check(fewer_ill, min(endemic, key=endemic.get), hint="Compare the two figures at 0.8.")

# %% [markdown]
# ## Exercise 4
# Even perfect screening leaves R0 above 1. With it, below which `beta` does the disease die out?

# %%
critical_beta = 0.5 + 0.5 + 0.1  # answer
perfect = epipath.analyze(cities.with_parameters(theta_d=1, theta_e=1))
self_check(critical_beta, perfect.threshold("beta"), hint="Set both to 1, and R0 to 1.")
