# %% [markdown]
# # Lab 3. How many agents make an ODE?
#
# **Aims.** Measure how runs approach the ODE as the population grows, and predict their scatter
# without running them. Replace each `None` with your answer.
#
# `scale` multiplies every count and leaves the ODE as it is. Here are 200 people, then 20,000.

# %%
import epipath
from epipath import self_check
from epipath.validation import convergence, linear_noise

village = epipath.load("sir").with_initial(S=196, I=4).replace(until=100)
epipath.compare(village, engine="exact", seed=1).plot()

# %%
epipath.compare(village.replace(scale=100), engine="exact", seed=1).plot()

# %% [markdown]
# ## Exercise 1
# The predicted band comes from the linear noise approximation. With 100 times the people, how many
# times wider is the band, counted in people?

# %%
wider = 10  # answer
widths = [linear_noise(village.replace(scale=scale)).sd.max() for scale in (1, 100)]
self_check(wider, widths[1] / widths[0], hint="Variances of independent people add up.")

# %% [markdown]
# ## Exercise 2
# As a share of the population, the error then falls as a power of the population. Which power?

# %%
study = convergence(village, [4, 16, 64, 256], runs=300, seed=1)
power = -0.5  # answer
self_check(power, study.slope, within=0.15, hint="Divide the width by the population.")

# %%
study.plot()

# %% [markdown]
# ## Exercise 3
# Read the figure. About how many people bring a typical run within 5% of the ODE?

# %%
for_five_percent = 7_000  # answer
self_check(for_five_percent, study.population_for(0.05), within=0.3, hint="Find the orange line.")

# %% [markdown]
# ## Exercise 4
# How many times more people would bring it within 1%?

# %%
times_more = 25  # answer
ratio = study.population_for(0.01) / study.population_for(0.05)
self_check(times_more, ratio, within=0.3, hint="Use the power from exercise 2.")
