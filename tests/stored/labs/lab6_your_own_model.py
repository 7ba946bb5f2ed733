# %% [markdown]
# # Lab 6. Your own agent model, and real data
#
# **Aims.** Write an agent model, have `compare` judge it, and fit the model to a real outbreak.
# Replace each `None` with your answer.
#
# In January 1978, influenza went through an English boarding school of 763 boys.

# %%
import numpy as np
import pandas as pd

import epipath
from epipath import self_check

school = epipath.load("sir").with_initial(S=762, I=1).with_parameters(beta=1.7, gamma=0.45)
school = school.replace(title="A boarding school", until=14)

# %% [markdown]
# ## Exercise 1
# Here is an agent model, with one entry of `boys` for each boy. Fill in the chance that an event
# of a given `rate` happens within a `step` of time.


# %%
def chance(rate, step):
    within_step = 1 - np.exp(-rate * step)  # answer
    return within_step


def my_model(steps_a_day, runs=150):
    random, rows = np.random.default_rng(1), []
    for run in range(runs):
        boys = np.array([0] * 762 + [1])  # 0 is S, 1 is I and 2 is R
        for day in range(15):
            rows.append([run, day, *np.bincount(boys, minlength=3)])
            for _ in range(steps_a_day):
                rates = np.array([1.7 * np.mean(boys == 1), 0.45, 0])
                boys += random.random(763) < chance(rates, 1 / steps_a_day)[boys]
    return pd.DataFrame(rows, columns=["run", "time", "S", "I", "R"])


def judge(steps_a_day):
    if chance(1, 1) is not None:
        return epipath.compare(school, table=my_model(steps_a_day), seed=1)
    return None


self_check(chance(2, 0.5), 0.6321, hint="The waiting time is exponential.")

# %% [markdown]
# ## Exercise 2
# With one step a day, what is the verdict? Think of why: can a boy who is infected in the morning
# infect another that afternoon?

# %%
daily = judge(1)
daily

# %%
daily_verdict = "disagrees"  # answer
self_check(daily_verdict, daily.verdict if daily else "", hint="Read the first lines above.")

# %% [markdown]
# ## Exercise 3
# Now take 100 steps a day. The runs are right, yet the verdict is not `agrees`. Which cause does
# it name first?

# %%
fine = judge(100)
fine

# %%
cause = "early extinction"  # answer
self_check(cause, fine.causes[0].name if fine else "", hint="The outbreak starts from one boy.")

# %% [markdown]
# ## Exercise 4
# These are the boys in bed on 14 days (British Medical Journal, 4 March 1978). Fit `beta` and
# `gamma` to them. What is R0?

# %%
in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
data = pd.DataFrame({"day": range(1, 15), "in_bed": in_bed})
fitted = epipath.fit(school, data, {"I": "in_bed"}, ["beta", "gamma"])
fitted.plot()

# %%
school_r0 = fitted.parameters["beta"].estimate / fitted.parameters["gamma"].estimate  # answer
self_check(school_r0, fitted.r0, within=0.01, hint="See `fitted.parameters`.")

# %% [markdown]
# To discuss: the last days fall faster than the model. Is a boy in bed still infectious? Try
# Erlang stages, `school.replace(timing={"I": {"distribution": "erlang", "stages": 3}})`.
