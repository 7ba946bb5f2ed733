"""The verdict. Its false alarms and power are measured at length by benchmarks/calibration.py."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import epipath
from epipath import EpipathError
from epipath.validation import assert_agrees
from epipath.validation.sampling.permutations import LEVEL as VERDICT_LEVEL
from epipath.validation.sampling.permutations import check_runs
from epipath.validation.verdict import expected_events
from support import LEVEL, daily_step_sir, sir, two_towns

SIR = epipath.load("sir")


def judged(table, scenario=SIR):
    return epipath.compare(scenario, table=table, seed=1, reference_runs=400)


def test_the_sir_agrees():
    assert epipath.compare(SIR, runs=8, seed=1, workers=1).verdict == "agrees"


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        (SIR.with_parameters(beta=0.15).with_initial(S=9999, I=1), "early extinction"),
        (SIR.with_initial(S=99_997, I=3).replace(until=120), "random delay"),
        (
            sir(
                flows={"a": "S -> I : 0.14 * S * I / N", "b": "I -> S : 0.1 * I"},
                initial={"S": 10, "I": 30},
                until=400,
            ),
            "small counts",
        ),
    ],
)
def test_finite_size_names_its_cause(scenario, cause):
    comparison = epipath.compare(scenario, engine="exact", seed=1)
    assert (comparison.verdict, comparison.causes[0].name) == ("finite-size", cause)
    assert cause in comparison.reasons[0].lower()


@pytest.mark.parametrize("name", epipath.builtin_names())
@pytest.mark.filterwarnings("ignore:rounding")
@pytest.mark.slow
def test_no_builtin_disagrees_on_agents(name, monkeypatch):
    monkeypatch.setattr("epipath.abm.compiled.lanes.suits", lambda system: False)
    scenario = epipath.load(name)
    events = expected_events(scenario)
    small = scenario.replace(scale=scenario.scale * min(1, 6000 / events))
    assert (
        epipath.compare(small, runs=10, reference_runs=200, seed=1, workers=1).verdict
        != "disagrees"
    )


@pytest.mark.parametrize("people", [3, 1000])
def test_false_alarms_keep_to_their_level(people):
    runs = epipath.simulate(
        sir(initial={"S": people, "I": 1}, until=40, every=10), "exact", 100 * 60, seed=1
    )
    alarms = sum(
        not all(
            check.passed
            for check in check_runs(
                replace(runs, counts=part[:20]), replace(runs, counts=part[20:]), 1
            )
        )
        for part in np.split(runs.counts, 100)
    )
    assert stats.binomtest(alarms, 100, VERDICT_LEVEL, alternative="greater").pvalue > LEVEL


def test_transmission_5_percent_too_high_disagrees():
    assert (
        judged(epipath.simulate(SIR.with_parameters(beta=0.315), "exact", 100, seed=1)).verdict
        == "disagrees"
    )


def test_a_daily_step_simulator_fails_the_assertion_and_a_right_one_passes():
    with pytest.raises(AssertionError, match="not samples of this model"):
        assert_agrees(SIR, daily_step_sir(100, 1))
    assert (
        assert_agrees(SIR, epipath.simulate(SIR, "exact", 100, seed=1).to_frame()).verdict
        == "agrees"
    )


def test_a_disagreement_says_where_and_when():
    scenario = two_towns(until=60, scale=10)
    runs = epipath.simulate(scenario, "exact", 50, seed=1)
    runs.counts[:, 30:41, 1, 1] += 100
    [level] = [check for check in judged(runs, scenario).checks if check.name == "level"]
    assert (level.passed, level.place, level.compartment) == (False, "b", "I")
    assert 30 <= level.period[0] < level.period[1] <= 40


def test_a_lost_path_disagrees_even_where_the_table_lists_regions_only():
    country = epipath.load().replace(scale=0.2)
    table = epipath.simulate(country.with_closed("rail"), "exact", 50, seed=1).to_frame()
    comparison = judged(table[table["place"].isin(country.regions)], country)
    assert comparison.verdict == "disagrees"
    assert "rail:west>east" in comparison.notes[0]


def test_runs_without_the_right_noise_disagree():
    runs = epipath.simulate(SIR, "exact", 100, seed=1)
    ode = np.rint(epipath.simulate(SIR, "ode").counts).repeat(100, axis=0)
    shuffled = np.random.default_rng(1).permuted(runs.counts, axis=0)
    for counts in (ode, shuffled):
        assert judged(replace(runs, counts=counts)).verdict == "disagrees"


def test_impossible_counts_disagree_even_in_one_run():
    assert "not a whole number" in judged(epipath.simulate(SIR, "ode")).reasons[0]
    assert (
        "initial count"
        in judged(epipath.simulate(SIR.with_initial(I=11), "exact", seed=1)).reasons[0]
    )


def test_people_who_differ_are_an_expected_gap():
    scenario = sir(until=80, traits={"susceptibility": {"distribution": "gamma", "shape": 1}})
    comparison = epipath.compare(scenario, runs=10, seed=1, workers=1)
    assert (comparison.verdict, comparison.causes[0].name) == (
        "finite-size",
        "individual differences",
    )
    assert "expected" in comparison.headline


@pytest.mark.parametrize("name", ["agents", "leap"])
def test_time_and_changes_in_a_comparison(name):
    flows = {
        "infection": "S -> I : beta * (1 + sin(t / 3)) * S * I / N",
        "recovery": "I -> R : gamma * I",
    }
    scenario = sir(
        flows=flows,
        until=40,
        changes=[{"at": 15.5, "set": {"beta": 0.1}, "move": "S -> R : 100"}],
        scale=3,
    )
    assert (
        epipath.compare(
            scenario, engine=name, runs=20, reference_runs=200, seed=1, workers=1
        ).verdict
        == "agrees"
    )


def test_a_table_may_have_its_own_times_order_and_spelling():
    table = epipath.simulate(SIR.replace(every=2.5, until=50), "exact", 30, seed=1).to_frame()
    table = (
        table.query("time != 10")
        .drop(columns="place")
        .rename(columns=str.swapcase)
        .sample(frac=1, random_state=1)
    )
    assert judged(table).verdict == "agrees"


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda table: table[:-1], "0 rows for run 1, time 200"),
        (lambda table: table.drop(columns="run"), "2 rows .* `run` column"),
        (lambda table: table.drop(columns="I"), "unknown column 'I'"),
        (lambda table: table.assign(place="al"), "unknown place 'al'"),
        (lambda table: table.assign(time=table["time"] ** 0.5), "not multiples"),
    ],
)
def test_a_faulty_table_is_bad_input_and_no_verdict(damage, message):
    with pytest.raises(EpipathError, match=message):
        judged(damage(epipath.simulate(SIR, "exact", 2, seed=1).to_frame()))


def test_the_figures_in_a_message_bear_out_its_words():
    [spread] = [c for c in judged(daily_step_sir(100, 1)).checks if c.name == "spread"]
    ours, theirs = (
        float(part.split()[0].rstrip(",.")) for part in re.split(" is | gives ", spread.detail)[1:]
    )
    assert "too far from" in spread.detail
    assert ours > theirs
