import numpy as np
import pytest
from scipy import stats
from scipy.optimize import brentq

import epipath
from epipath import EpipathError, ScenarioError
from support import LEVEL, fits, mean_fits, on_engines, sir, two_towns

FIXED = {"I": {"distribution": "fixed"}}
RECOVERING = sir(initial={"I": 3000}, until=1000, every=1000)


def times_of(scenario, flow, engine="agents"):
    events = epipath.simulate(scenario, engine, seed=1, history=True).history.to_frame()
    return events[events["flow"] == flow]["time"].to_numpy()


@pytest.mark.parametrize(
    ("timing", "engine", "distribution"),
    [
        ({"distribution": "gamma", "shape": 2.5}, "agents", stats.gamma(2.5, scale=4)),
        ({"distribution": "gamma", "cv": 0.5}, "agents", stats.gamma(4, scale=2.5)),
        (
            {"distribution": "lognormal", "cv": 0.5},
            "agents",
            stats.lognorm(np.log(1.25) ** 0.5, scale=10 / 1.25**0.5),
        ),
        ({"distribution": "erlang", "stages": 4}, "agents", stats.gamma(4, scale=2.5)),
        ({"distribution": "erlang", "stages": 4}, "exact", stats.gamma(4, scale=2.5)),
    ],
)
def test_times_in_a_compartment(timing, engine, distribution):
    times = times_of(RECOVERING.replace(timing={"I": timing}), "recovery", engine)
    assert stats.kstest(times, distribution.cdf).pvalue > LEVEL
    assert stats.kstest(times, stats.expon(scale=10).cdf).pvalue < LEVEL


@on_engines("ode", "leap")
def test_erlang_stages_are_summed_back(engine):
    scenario = RECOVERING.replace(
        timing={"I": {"distribution": "erlang", "stages": 4}}, until=15, every=5, scale=1e4
    )
    still_ill = epipath.simulate(scenario, engine, seed=1).series("I")[0] / 3e7
    assert still_ill == pytest.approx(
        stats.gamma(4, scale=2.5).sf([0, 5, 10, 15]), rel=1e-8 if engine == "ode" else 5e-3
    )


def test_a_fixed_time_follows_a_change_of_its_rate_and_survives_travel():
    changes = [{"at": 5, "set": {"gamma": 0.25}}]
    scenario = two_towns(
        {"rate": 1}, timing=FIXED, changes=changes, parameters={"beta": 0, "gamma": 0.1}
    )
    assert times_of(scenario, "recovery") == pytest.approx([7] * 5)


def test_a_fixed_time_on_a_lane():
    scenario = two_towns({"duration": 2, "timing": {"distribution": "fixed"}})
    arrivals = times_of(scenario, "road.arrival")
    assert len(arrivals) > 50
    assert arrivals == pytest.approx(times_of(scenario, "road.departure")[: len(arrivals)] + 2)


def test_with_a_fixed_period_offspring_are_poisson():
    scenario = sir(
        initial={"S": 150_000, "I": 400},
        parameters={"beta": 0.15, "gamma": 0.1},
        timing=FIXED,
        until=10.1,
    )
    offspring = epipath.simulate(scenario, seed=1, history=True).history.cases()["offspring"][:400]
    assert fits(offspring, stats.poisson(1.5)) > LEVEL
    assert fits(offspring, stats.nbinom(1, 1 / 2.5)) < LEVEL


def test_with_a_fixed_period_the_outbreak_probability_is_the_poisson_theorys():
    scenario = sir(
        initial={"S": 300, "I": 1},
        parameters={"beta": 0.2, "gamma": 0.1},
        timing=FIXED,
        until=300,
        every=300,
    )
    major = int((epipath.simulate(scenario, runs=400, seed=1, workers=1).infections > 40).sum())
    assert (
        stats.binomtest(major, 400, brentq(lambda p: 1 - np.exp(-2 * p) - p, 0.1, 1)).pvalue > LEVEL
    )
    assert stats.binomtest(major, 400, 1 - 1 / 2).pvalue < LEVEL


def test_with_gamma_susceptibility_the_final_size_is_the_closed_form():
    scenario = sir(
        initial={"S": 3960, "I": 40},
        until=400,
        every=400,
        traits={"susceptibility": {"distribution": "gamma", "shape": 2}},
    )
    sizes = epipath.simulate(scenario, runs=15, seed=1, workers=1).series("R")[:, -1] / 4000
    assert mean_fits(sizes, brentq(lambda z: 1 - 0.99 * (1 + 3 * z / 2) ** -2 - z, 0.1, 1)) > LEVEL
    assert mean_fits(sizes, brentq(lambda z: 1 - 0.99 * np.exp(-3 * z) - z, 0.1, 1)) < LEVEL


def test_with_gamma_infectiousness_offspring_are_negative_binomial():
    flows = {"infection": {"flow": "S -> R : beta * I", "infection": True}}
    traits = {"infectiousness": {"distribution": "gamma", "shape": 0.5}}
    history = epipath.simulate(
        sir(flows=flows, initial={"S": 9000, "I": 1000}, traits=traits), seed=1, history=True
    ).history
    offspring = history.cases()["offspring"][:1000]
    assert fits(offspring, stats.nbinom(0.5, 0.5 / 3.5)) > LEVEL
    assert fits(offspring, stats.poisson(3)) < LEVEL


def test_with_gamma_mobility_departures_are_lomax():
    regions = {"a": {"initial": {"S": 2000}}, "b": {}}
    traits = {"mobility": {"distribution": "gamma", "shape": 3}}
    times = times_of(
        two_towns(
            {"rate": 1, "back_rate": 0}, regions=regions, traits=traits, until=1e4, every=1e4
        ),
        "road.trip",
    )
    assert stats.kstest(times, stats.lomax(3, scale=3).cdf).pvalue > LEVEL
    assert stats.kstest(times, stats.expon().cdf).pvalue < LEVEL


@pytest.mark.parametrize("name", ["exact", "leap", "ode"])
def test_an_engine_refuses_by_name_what_it_cannot_honour(name):
    scenario = sir(timing=FIXED, traits={"mobility": {"distribution": "lognormal", "cv": 1}})
    with pytest.raises(
        EpipathError, match=f"{name} engine cannot honour traits.mobility, timing.I"
    ):
        epipath.simulate(scenario, name)


def test_a_fixed_time_needs_a_constant_rate_for_each_person():
    with pytest.raises(ScenarioError, match="constant rate for each person"):
        sir(flows={"recovery": "I -> R : min(I, 5)"}, timing=FIXED)
