"""A report names places as its reader does, and claims no more than its figures show."""

import pytest

import epipath
from epipath.report.figures import place_panels
from epipath.report.words.checks import guidance_grid, sampling_grid
from support import daily_step_sir, sir

QUICK = {"engine": "exact", "runs": 20, "reference_runs": 200, "seed": 1, "workers": 1}


def mean_check(comparison):
    """Whether it passed, and what the report says of it."""
    [check] = [check for check in comparison.checks if check.name == "mean against ODE"]
    return check.passed, guidance_grid(comparison).rows[1][1]


def test_the_mean_passes_plainly_where_the_runs_lie_on_the_ode():
    comparison = epipath.compare(sir(until=80, initial={"S": 9800, "I": 200}), **QUICK)
    assert mean_check(comparison) == (True, "passed")
    header, rows = sampling_grid(comparison)
    assert header[4:6] == ["p-value", "significance level"]
    assert [row[5] for row in rows[2:]] == ["0.002", "0.001", "0.002", "0.001"]


def test_the_mean_is_not_called_passed_over_runs_that_die_out():
    comparison = epipath.compare(sir(until=80, initial={"S": 60, "I": 2}), **QUICK)
    assert mean_check(comparison) == (True, "holds only for major outbreaks")


def test_the_mean_is_not_called_passed_over_runs_that_scatter_widely():
    comparison = epipath.compare(sir(until=60, initial={"S": 30, "I": 6}), **QUICK)
    assert mean_check(comparison) == (True, "holds only for the mean of many runs")


def test_the_mean_is_not_called_passed_over_runs_of_another_model():
    table = daily_step_sir(20, 1, beta=0.2, susceptible=9800, infected=200, days=80)
    scenario = sir(until=80, every=1, initial={"S": 9800, "I": 200})
    comparison = epipath.compare(scenario, table=table, reference_runs=200, seed=1, workers=1)
    assert mean_check(comparison) == (True, "does not apply to the runs on trial")


@pytest.fixture(scope="module")
def wrong_in_a_village():
    regions = {str(10 + n): {"initial": {"S": 400, "I": 40}} for n in range(10)}
    regions["30000"] = {"label": "Bawean", "initial": {"S": 80, "I": 8}}
    scenario = sir(regions=regions, every=2)
    runs = epipath.simulate(scenario.with_parameters({"30000.beta": 0.05}), "exact", 20, 1, 1)
    return epipath.compare(scenario, table=runs, reference_runs=200, seed=1, workers=1)


def test_the_blamed_place_goes_by_its_label_and_has_a_panel(wrong_in_a_village):
    reasons = " ".join(wrong_in_a_village.reasons)
    assert "in Bawean" in reasons
    assert "30000" not in reasons
    assert "30000" in {check["place"] for check in wrong_in_a_village.to_dict()["checks"]}
    assert place_panels(wrong_in_a_village).axes[0].get_title() == "S in Bawean"


def test_a_lane_is_named_by_its_regions_labels():
    regions = {"1": {"label": "Bawean", "initial": {"S": 9}}, "2": {"initial": {"S": 9}}}
    scenario = sir(regions=regions, paths={"ferry": {"between": ["1", "2"], "rate": 0.1}})
    assert scenario.place_name("ferry:1>2") == "ferry from Bawean to 2"
