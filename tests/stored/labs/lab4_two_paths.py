# %% [markdown]
# # Lab 4. Two regions and two paths
#
# **Aims.** Follow an epidemic from one region to another, find which path carries it, and see what
# closing a path can and cannot do. Replace each `None` with your answer.

# %%
import epipath
from epipath import self_check

country = epipath.load("two-regions-two-paths")
country

# %%
epipath.animate(country, seed=1)

# %% [markdown]
# ## Exercise 1
# The east has `beta` = 0.3, and a case is infectious for 5 days. If nobody travelled or died, what
# would the east's own R0 be?

# %%
east_r0 = 0.3 * 5  # answer
isolated = epipath.analyze(country.with_closed("rail", "road"))
self_check(east_r0, isolated.r0_by_place["east"], within=0.02, hint="As in lab 1.")

# %% [markdown]
# ## Exercise 2
# The ill do not set out. People in which compartment bring the infection east?

# %%
history = epipath.simulate(country, "exact", runs=5, seed=1, history=True).history
events = history.to_frame()
arrivals = events[events["flow"].isin(["rail.arrival", "road.arrival"])]
carriers = arrivals[arrivals["to_compartment"].isin(country.infected)]["to_compartment"]
carrier = "E"  # answer
self_check(carrier, carriers.mode()[0], hint="Who is infected, but not yet ill?")

# %% [markdown]
# ## Exercise 3
# Look at `history.path_shares()`. On which path are more infections caught?

# %%
worse_path = "rail"  # answer
self_check(worse_path, history.path_shares()["caught"].idxmax(), hint="See the column `caught`.")

# %% [markdown]
# ## Exercise 4
# Close the railway, with `country.with_closed("rail")`, and solve the ODE. By how many days is the
# east's peak of I delayed? `simulate(..., "ode").series("I", "east")` gives the curve.


# %%
def east_peak_day(scenario):
    ode = epipath.simulate(scenario, "ode")
    return ode.times[ode.series("I", "east").argmax()]


delay = 25  # answer
expected_delay = east_peak_day(country.with_closed("rail")) - east_peak_day(country)
self_check(delay, expected_delay, within=0.1, hint="Subtract the two days.")

# %% [markdown]
# Closing one of two paths buys days, and does not keep the epidemic out. To discuss: with both
# closed on day 10, 20 or 30, how often is the east spared? Try
# `country.replace(changes=[{"at": 10, "close": ["rail", "road"]}])`.
