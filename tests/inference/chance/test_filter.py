"""The particle filter against exact likelihoods. Each test is shown to fail on a wrong model."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epipath
from epipath import EpipathError, EpipathWarning
from outbreaks import IN_BED, forward, school, table, tiny
from support import DATA, LEVEL, mean_fits, needs_data, on_engines, pool, sir, two_towns

pytestmark = pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")


def is_unbiased(keywords, exact, particles=2000, filters=30):
    """It is the likelihood that has no bias, and not its logarithm."""
    found = [
        epipath.likelihood(**keywords, particles=particles, seed=1 + n, workers=1)
        for n in range(filters)
    ]
    return mean_fits(np.exp([each.log_likelihood - exact for each in found]), 1) > LEVEL


def test_the_school():
    assert is_unbiased(school(), -60.375630, 5000)
    assert not is_unbiased(school(), -59.99, 5000)  # the value of Euler's steps
    assert not is_unbiased(school(beta=1.7), -60.375630, 5000)


@on_engines("exact", "rejection", "leap")
def test_the_tiny_outbreak(engine):
    assert is_unbiased(tiny(engine=engine), -15.271797, filters=15)
    assert not is_unbiased(tiny(0.6, 0.2, engine=engine), -15.271797, filters=15)


def test_the_standard_error_is_the_scatter_between_seeds():
    found = [epipath.likelihood(**tiny(), particles=3000, seed=1 + n, workers=1) for n in range(60)]
    scatter = np.sum([(each.log_likelihood + 15.271797) ** 2 for each in found])
    ratio = scatter / np.sum([each.standard_error**2 for each in found])
    assert LEVEL / 2 < stats.f.cdf(ratio, 60, 9 * 60) < 1 - LEVEL / 2
    assert stats.f.sf(4 * ratio, 60, 9 * 60) < LEVEL / 2


def travellers(rate=0.8):
    """Two ill people reach b, so the road closes. Each series lacks a report."""
    return {
        "scenario": two_towns(
            {"between": None, "from": "a", "to": "b", "rate": rate},
            parameters={"beta": 2, "gamma": 0.4},
            regions={"a": {"initial": {"S": 2, "I": 2}}, "b": {"initial": {"S": 2}}},
            changes=[{"when": "b.I >= 2", "close": "road"}],
        ),
        "data": pd.DataFrame({"time": [1, 2, 3], "ill": [2, None, 1], "new": [1, 0, None]}),
        "observe": {"a.I": "ill", "0.7*b.infection": "new"},
        "noise": "negbin",
        "dispersion": 3,
    }


def travellers_by_hand():
    def events(state):
        *x, closed, new = state
        moves = [(n, n + 3, 0.8 * x[n] * (not closed)) for n in range(3)]
        for s, i, r in ((0, 1, 2), (3, 4, 5)):
            moves += [(s, i, 2 * x[s] * x[i] / max(x[s] + x[i] + x[r], 1)), (i, r, 0.4 * x[i])]
        for source, target, rate in moves:
            y = [n - (k == source) + (k == target) for k, n in enumerate(x)]
            yield (*y, closed or y[4] >= 2, new + (source == 3)), rate

    def report(ill, new):
        def chance(state):
            pairs = [(ill, state[1]), (new, 0.7 * state[7])]
            weights = [stats.nbinom.pmf(y, 3, 3 / (3 + m)) for y, m in pairs if y is not None]
            return np.prod(weights), (*state[:7], 0)

        return chance

    steps = [(1, report(2, 1)), (1, report(None, 0)), (1, report(1, None))]
    return forward((2, 2, 0, 2, 0, 0, False, 0), events, steps)


@on_engines("exact", "rejection")
def test_a_path_a_trigger_two_series_and_missing_reports(engine):
    exact = travellers_by_hand()
    assert is_unbiased(travellers(), exact, filters=15)
    assert not is_unbiased(travellers(rate=0.5), exact, filters=15)


@needs_data
@pytest.mark.slow
def test_consett():
    def at(beta):
        scenario = sir(
            time_unit="week",
            parameters={"beta": beta, "gamma": 2},
            initial={"S": 23_277, "I": 1, "R": 14_722},
        )
        rows = {"where": {"town": "Consett"}, "first": "1948", "last": "1948-10-15"}
        data, observe = DATA / "measles" / "he10measles.csv", {"0.0556942*recovery": "cases"}
        return epipath.likelihood(
            scenario, data, observe, noise="negbin", dispersion=10, particles=60_000, seed=1, **rows
        )

    def is_near(found):
        distance = abs(found.log_likelihood + 118.45) / np.hypot(found.standard_error, 0.05)
        return 2 * stats.t.sf(distance, 9) > LEVEL

    assert is_near(at(3.629251))
    assert not is_near(at(3.5))


@pytest.mark.parametrize(
    ("noise", "spread", "density"),
    [
        ("poisson", {}, lambda y, m: stats.poisson.logpmf(y, m)),
        ("negbin", {"dispersion": 4}, lambda y, m: stats.nbinom.logpmf(y, 4, 4 / (4 + m))),
        ("normal", {"sigma": 2.5}, lambda y, m: stats.norm.logpdf(y, m, 2.5)),
        ("binomial", {}, lambda y, m: stats.binom.logpmf(y, 20, 0.3)),
    ],
)
@pytest.mark.parametrize("engine", ["ode", "exact"])
def test_every_constant_is_included(engine, noise, spread, density):
    keywords = {"noise": noise, "engine": engine, **spread}
    still = pool({}, start=20), table([4, 0, 9]), {"0.3*X": "seen"}
    if (engine, noise) == ("ode", "binomial"):
        with pytest.raises(EpipathError, match="which the ODE does not have"):
            epipath.likelihood(*still, **keywords)
        return
    found = epipath.likelihood(*still, **keywords)
    assert found.reports["log_likelihood"].tolist() == pytest.approx(density(np.r_[4, 0, 9], 6.0))
    assert (found.log_likelihood, found.standard_error) == pytest.approx(
        (density(np.r_[4, 0, 9], 6.0).sum(), 0), abs=1e-9
    )


def test_a_report_has_the_factor_that_held_while_its_cases_came():
    scenario = pool(
        {"arrival": "-> X : 5"}, parameters={"rho": 0.2}, changes=[{"at": 1, "set": {"rho": 1}}]
    )
    keywords = {
        "scenario": scenario,
        "data": table([1, 5]),
        "observe": {"rho*arrival": "seen"},
        "noise": "binomial",
    }
    assert is_unbiased(keywords, stats.poisson.logpmf([1, 5], [1, 5]).sum(), filters=10)


def test_the_filtered_reproduction_number_of_the_school():
    hidden = epipath.likelihood(**school(), particles=60_000, seed=1).hidden
    found = hidden.query("quantity == 'R_effective'").set_index("time")
    assert found["mean"][[3, 6, 10]].tolist() == pytest.approx([3.5641, 1.1811, 0.1481], abs=0.01)
    assert found.loc[6, ["low", "high"]].tolist() == pytest.approx([1.017, 1.352], abs=0.02)


def test_the_workers_change_nothing():
    one, three = (epipath.likelihood(**school(), seed=1, workers=n).to_dict() for n in (1, 3))
    assert one == three


def test_a_collapse_names_the_report_and_the_cure():
    with pytest.raises(EpipathError, match=r"seen = \d+ at time \d+.*had died out.*imported cases"):
        epipath.likelihood(**school(beta=0.01, gamma=30), seed=1)
    with pytest.raises(EpipathError, match=r"seen = 29 at time 2.*no more reports than cases"):
        epipath.likelihood(**tiny(data=table([1, 29])), seed=1)


def test_doubts_are_named():
    odd = IN_BED.assign(seen=IN_BED["seen"].replace({233: 500}))
    with pytest.warns(EpipathWarning, match=r"uncertain.*seen = 500 at time 8"):
        epipath.likelihood(**school(data=odd), particles=2000, seed=1)
    towns = sir(regions={name: {"initial": {"S": 50, "I": 5}} for name in "abcd"})
    data = pd.DataFrame({"time": 1, "place": list("abcd"), "ill": 6})
    with pytest.warns(EpipathWarning, match="4 places are observed.*exponentially"):
        epipath.likelihood(towns, data, {"I": "ill"}, noise="poisson", seed=1)


def test_the_command(cli):
    IN_BED.to_csv("school.csv", index=False)
    command = "likelihood sir school.csv --initial S=762 --initial I=1 --observe I=seen"
    command += " --set beta=1.8 --set gamma=0.48"
    status, output, _ = cli(*command.split(), "--noise", "poisson", "--seed", 1, "--json")
    found = json.loads(output)
    assert (status, found["particles"], len(found["reports"])) == (0, 10_000, 14)
    assert (
        abs(found["log_likelihood"] + 60.375630)
        < stats.t.isf(LEVEL / 2, 9) * found["standard_error"]
    )
    assert sum(report["log_likelihood"] for report in found["reports"]) == pytest.approx(
        found["log_likelihood"]
    )
    assert (
        "the log likelihood of the ODE"
        in cli(*command.split(), "--noise", "poisson", "--engine", "ode")[1]
    )
    status, _, errors = cli(*command.split(), "--noise", "negbin")
    assert (status, "add --dispersion" in " ".join(errors.split())) == (2, True)
