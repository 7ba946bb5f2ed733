"""A verdict with too few runs, with a reference that leaps, or on a table with a wrong clock."""

import pytest

import epipath
from epipath.validation import assert_agrees
from epipath.validation.verdict import run_budget, trial
from support import case, sir

pytestmark = pytest.mark.usefixtures("quick_images")

SIR = epipath.load("sir")
FAST = SIR.with_parameters(beta=0.6)


@pytest.mark.parametrize(("runs", "enough"), [(1, 499), (2, 31), (3, 13), (6, 7)])
def test_too_few_runs_are_inconclusive_and_just_enough_convict(runs, enough):
    wrong = epipath.simulate(FAST, "exact", runs, seed=1)
    assert epipath.compare(SIR, table=wrong, reference_runs=enough, seed=1).verdict == "disagrees"
    with pytest.raises(AssertionError, match=f"Too few runs.* at least {enough} reference runs"):
        assert_agrees(SIR, wrong, reference_runs=enough - 1 if runs < 6 else 5)


def test_an_inconclusive_report_claims_no_passed_test(tmp_path):
    comparison = epipath.compare(sir(), engine="exact", runs=2, reference_runs=5, seed=1)
    comparison.save(tmp_path)
    assert comparison.to_dict()["verdict"] == "inconclusive"
    assert (tmp_path / "report.html").read_text().count("undecided") == 4


def test_one_run_gets_enough_reference_runs_by_default():
    assert run_budget.default_reference_runs(SIR, "exact", 1e6, 1, 0.03) == 499
    assert assert_agrees(SIR, epipath.simulate(SIR, "exact", 1, seed=1)).verdict == "agrees"


def test_exact_runs_of_34_million_people_are_not_convicted_by_leap(monkeypatch):
    """The first days only, to save events. benchmarks/calibration.py has the whole epidemic."""
    monkeypatch.setattr(run_budget, "_MOST_EXACT_EVENTS", 1e6)
    country = SIR.with_initial(S=33e6, I=1e6).replace(until=6)
    comparison = epipath.compare(country, engine="exact", runs=16, seed=1)
    assert (comparison.reference.engine, comparison.verdict) == ("leap", "agrees")


@pytest.mark.parametrize(
    ("drift", "beta", "verdict"),
    [
        (lambda epsilon: 25 * epsilon**2, 0.3, "agrees"),
        (lambda epsilon: 0, 0.31, "disagrees"),
        (lambda epsilon: 10 * epsilon, 0.3, "inconclusive"),
    ],
)
def test_a_leap_reference_convicts_only_once_it_has_settled(monkeypatch, drift, beta, verdict):
    """Exact runs with too much transmission stand in for a leap whose bias is known."""

    def biased(job, runs, *_):
        model = job.scenario.with_parameters(beta=0.3 * (1 + drift(job.epsilon)))
        yield epipath.simulate(model, "exact", runs, seed=round(1 / job.epsilon))

    monkeypatch.setattr(trial, "batches", biased)
    monkeypatch.setattr(trial, "reference_engine", lambda *_: "leap")
    runs = epipath.simulate(SIR.with_parameters(beta=beta), "exact", 50, seed=1)
    assert epipath.compare(SIR, table=runs, reference_runs=200, seed=1).verdict == verdict


@pytest.mark.parametrize(
    ("shift", "advice"), [(1, "subtract 1 from"), (-1, "add 1 to"), (300, "subtract 300 from")]
)
def test_a_table_with_shifted_times_gets_a_hint(shift, advice):
    table = epipath.simulate(SIR, "exact", 50, seed=1).to_frame()
    table = table.assign(time=table["time"] + shift).query("time >= 0")
    comparison = epipath.compare(SIR, table=table, reference_runs=200, seed=1)
    assert comparison.verdict == "disagrees"
    assert advice in comparison.reasons[-1]


def test_faster_transmission_is_not_mistaken_for_a_shift():
    runs = epipath.simulate(SIR.with_parameters(beta=0.315), "exact", 50, seed=1)
    [reason] = epipath.compare(SIR, table=runs, reference_runs=200, seed=1).reasons
    assert "shifted" not in reason


def test_a_comparison_notes_that_a_real_population_would_lose_the_infection():
    town = case("models/deep-trough").replace(scale=0.001).with_initial(I=5000)
    comparison = epipath.compare(town, engine="exact", runs=10, reference_runs=50, seed=1)
    assert comparison.verdict == "finite-size"
    assert "would lose the infection" in comparison.notes[0]
