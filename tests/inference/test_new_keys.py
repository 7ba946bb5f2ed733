"""Fits of scenarios with groups, counters, triggers and a date to be found."""

import numpy as np
import pandas as pd
import pytest

import epipath
from epipath import EpipathError
from support import sir

pytestmark = pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")


def ages(**values):
    return sir(
        until=40,
        every=4,
        groups={"names": ["0-64", "65+"], "shares": [3, 1], "contacts": [[3, 1], [3, 2]]},
        parameters={"q": [0.08, 0.12], "gamma": 0.1, "rho": [0.2, 0.8]},
        flows={"infection": "S -> I : q * S * contacts(I / N)", "recovery": "I -> R : gamma * I"},
        counters={"C": "infection"},
    ).with_parameters(values)


def test_a_column_of_groups_splits_the_reports():
    table = epipath.simulate(ages(), "ode").to_frame()
    table["cases"] = table.groupby("group")["C"].diff() * table["group"].map(
        {"0-64": 0.2, "65+": 0.8}
    )
    data = table[["time", "group", "cases"]].dropna()
    fit = epipath.fit(ages(**{"65+.q": 0.3}), data, {"rho*C": "cases"}, ["65+.q"], noise="poisson")
    assert [series.label for series in fit.observations.series] == [
        "rho × C in 0-64",
        "rho × C in 65+",
    ]
    assert fit.parameters["65+.q"].estimate == pytest.approx(0.12, rel=1e-4)
    with pytest.raises(EpipathError, match="observe each group alone"):
        epipath.fit(ages(), data, {"rho*C": "cases"}, ["gamma"], sum_over="group")


def test_one_group_is_observed_by_its_name():
    result = epipath.simulate(ages(), "ode")
    data = pd.DataFrame({"time": result.times, "ill": result.series("I", groups="65+")[0]})
    fit = epipath.fit(ages(gamma=0.2), data, {"65+.I": "ill"}, ["gamma"], noise="poisson")
    assert fit.parameters["gamma"].estimate == pytest.approx(0.1, rel=1e-4)


@pytest.mark.parametrize("change", [{"at": "x / 5"}, {"when": "I >= x", "once": True}])
def test_the_date_or_the_level_of_a_lockdown_is_found(change):
    def locked(x):
        parameters = {"beta": 0.3, "gamma": 0.1, "x": x, "rho": 0.5}
        changes = [change | {"set": {"beta": 0.05}}]
        return sir(until=30, every=3, parameters=parameters, changes=changes)

    result = epipath.simulate(locked(52), "ode")
    data = pd.DataFrame({"time": result.times, "ill": 0.5 * result.series()[0]})
    fit = epipath.fit(locked(30), data, {"rho*I": "ill"}, ["x"], noise="poisson")
    assert fit.parameters["x"].estimate == pytest.approx(52, rel=1e-3)


def test_a_factor_follows_a_trigger():
    scenario = sir(
        parameters={"beta": 0.3, "gamma": 0.1, "rho": 0.1},
        changes=[{"when": "I >= 20", "set": {"rho": 1}}],
    )
    ill = epipath.simulate(scenario, "ode").series()[0]
    data = pd.DataFrame({"time": scenario.times, "ill": ill})
    seen = epipath.inference.read_observations(
        scenario, data, {"rho*I": "ill"}, epipath.inference.SeriesOptions()
    )
    assert seen.predict(scenario)[0] == pytest.approx(ill * np.where(ill >= 20, 1, 0.1))
