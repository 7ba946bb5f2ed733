"""pypomp's Euler filter for an SIR, as a process that filters once for each line that it is sent.

`against_pypomp.py` starts it, with the model as JSON in its one argument.
"""

import json
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pypomp
from jax.scipy.special import gammaln, xlogy

MODEL = json.loads(sys.argv[1])
S0, I0, N = MODEL["S"], MODEL["I"], MODEL["N"]


def rinit(theta_, key, covars, t0):
    return {"S": float(S0), "I": float(I0), "H": 0.0}


@pypomp.vectorized
def rproc(X_, theta_, key, covars, t, dt):
    first, second = jax.random.split(key)
    draw = pypomp.random.fast_binomial
    caught = draw(first, X_["S"], -jnp.expm1(-theta_["beta"] * X_["I"] / N * dt))
    recovered = draw(second, X_["I"], -jnp.expm1(-theta_["gamma"] * dt) + 0 * X_["I"])
    return {"S": X_["S"] - caught, "I": X_["I"] + caught - recovered, "H": X_["H"] + recovered}


def dmeas(Y_, X_, theta_, covars, t):
    seen = Y_["seen"]
    if not MODEL["k"]:
        return xlogy(seen, X_["I"]) - X_["I"] - gammaln(seen + 1)
    mean, k = MODEL["rho"] * X_["H"], MODEL["k"]
    ways = gammaln(seen + k) - gammaln(k) - gammaln(seen + 1)
    return ways + xlogy(seen, mean / (mean + k)) - k * jnp.log1p(mean / k)


def main():
    seen = MODEL["seen"]
    model = pypomp.Pomp(
        ys=pd.DataFrame({"seen": seen}, index=np.arange(1.0, len(seen) + 1), dtype=float),
        theta=pypomp.PompParameters({name: MODEL[name] for name in ("beta", "gamma")}),
        statenames=["S", "I", "H"],
        t0=0.0,
        rinit=rinit,
        rproc=rproc,
        dmeas=dmeas,
        nstep=MODEL["steps"],
        accumvars=["H"],
    )
    for seed, line in enumerate(sys.stdin):
        model.pfilter(J=int(line), key=jax.random.key(seed))
        print(float(model.results()["logLik"].iloc[0]), flush=True)


if __name__ == "__main__":
    main()
