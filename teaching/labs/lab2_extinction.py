# %% [markdown]
# # Lab 2. Early extinction
#
# **Aims.** See that R0 above 1 does not promise an epidemic, compute the chance of one, and learn
# why the mean of many runs is not the ODE. Replace each `None` with your answer.

# %%
import epipath
from epipath import self_check
from epipath.validation import outbreak_probability, threshold_curve

town = epipath.load("sir").with_parameters(beta=0.2).with_initial(S=1999, I=1)
comparison = epipath.compare(town, runs=60, seed=1)
comparison

# %% [markdown]
# ## Exercise 1
# The only case either infects someone, at the rate `beta` = 0.2, or recovers, at `gamma` = 0.1.
# What is the chance that it recovers first?

# %%
recovers_first = 0.1 / (0.2 + 0.1)  # answer
self_check(recovers_first, 1 / (1 + epipath.r0(town)), within=0.02, hint="The two rates compete.")

# %% [markdown]
# ## Exercise 2
# Let q be the chance that one case's whole line dies out. Either the case recovers first, or there
# are two cases, and both lines must die out. Solve for q. What is the chance of an outbreak?

# %%
takes_off = 1 - 1 / 2  # answer
self_check(
    takes_off, outbreak_probability(town), hint="q = 1/3 + (2/3) q^2; take the smaller root."
)

# %%
threshold_curve(town, "beta", [0.05, 0.1, 0.15, 0.2, 0.3, 0.5], seed=1).plot()

# %% [markdown]
# ## Exercise 3
# What is the least number of first cases that makes an outbreak more than 95% likely?

# %%
first_cases = 5  # answer
chances = {cases: outbreak_probability(town.with_initial(I=cases)) for cases in range(1, 12)}
self_check(
    first_cases, min(n for n in chances if chances[n] > 0.95), hint="Every line must die out."
)

# %% [markdown]
# ## Exercise 4
# Take the mean of total infections over all runs, the failed ones too. About what share of the
# ODE's total is it?

# %%
share_of_ode = 0.5  # answer
mean_total = comparison.reference.summary()["total_infections"].mean()
ode_total = comparison.ode.summary()["total_infections"][0]
self_check(
    share_of_ode, mean_total / ode_total, within=0.15, hint="The ODE never fails to take off."
)
