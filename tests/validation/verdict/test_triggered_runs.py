"""The verdict on scenarios with triggers, repeats and series."""

import numpy as np
import pytest
from scipy import stats

import epipath
from epipath.validation.sampling import possible_range
from epipath.validation.sampling.possible import check_counts, check_transitions
from support import LEVEL, case, pool, sir, two_towns

pytestmark = pytest.mark.usefixtures("quick_images")

CASES = ["reopening", "campaign", "pulses", "aged-border"]


def judged(scenario, **options):
    return epipath.compare(
        scenario, **{"engine": "exact", "runs": 30, "reference_runs": 300, "seed": 1} | options
    )


@pytest.mark.parametrize("name", CASES)
def test_correct_agents_are_not_convicted(name):
    comparison = judged(case(f"changes/{name}"), engine="agents", runs=8, workers=1)
    assert comparison.verdict in ("agrees", "finite-size")


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_runs_that_ignore_the_changes_are_convicted(name):
    scenario = case(f"changes/{name}")
    runs = epipath.simulate(scenario.replace(changes=None), "exact", 40, seed=1)
    assert judged(scenario, table=runs).verdict == "disagrees"


def test_only_what_a_trigger_can_open_becomes_possible():
    runs = epipath.simulate(two_towns(), "exact", 3, seed=1)
    for change, allowed in (({"open": "road"}, True), ({"set": {"beta": 1}}, False)):
        closed = two_towns({"closed": True}, changes=[{"when": "a.I >= 2"} | change])
        assert (
            check_transitions(epipath.validation.read_runs(closed, runs.to_frame())).passed
            == allowed
        )
        in_b = np.array([[False] * 3, [True] * 3])
        assert possible_range(closed, in_b) == ((0, 200) if allowed else (100, 100))


@pytest.mark.parametrize(("level", "allowed"), [(10, True), (11, False)])
def test_a_trigger_excuses_another_start_only_if_it_holds_then(level, allowed):
    scenario = sir(changes=[{"when": f"I >= {level}", "move": "S -> R : 5"}])
    runs = epipath.simulate(sir(initial={"S": 985, "I": 10, "R": 5}), "exact", seed=1)
    assert check_counts(epipath.validation.read_runs(scenario, runs.to_frame())).passed == allowed


def test_the_reported_times_are_those_of_the_fifth_arrival(cli, tmp_path):
    changes = [{"when": "X >= 5", "set": {"a": 1}}, {"when": "X <= 2", "set": {"a": 2}}]
    scenario = pool({"arrival": "-> X : a"}, until=3, parameters={"a": 2}, changes=changes)
    comparison, truth = judged(scenario, reference_runs=1000), stats.gamma(5, scale=0.5)
    fifth, at_once = comparison.to_dict()["triggers"]
    assert (fifth["change"], fifth["ode"]["time"]) == (1, pytest.approx(2.5))
    fired = round(1000 * fifth["reference"]["share"])
    assert stats.binomtest(fired, 1000, truth.cdf(3)).pvalue > LEVEL
    for key, share in (("time_low", 0.025), ("time", 0.5), ("time_high", 0.975)):
        below = truth.cdf(fifth["reference"][key]) / truth.cdf(3)
        assert stats.binomtest(round(share * fired), fired, below).pvalue > LEVEL
    assert (at_once["runs"]["at_start"], at_once["runs"]["share"]) == (True, 0)

    (tmp_path / "s.toml").write_text(scenario.to_toml())
    _, output, _ = cli("compare", "s.toml", "--engine", "exact", "--runs", 20, "--seed", 1)
    assert "1: when X >= 5" in output
    assert "1: when X &gt;= 5" in (tmp_path / "out/compare/report.html").read_text()


def test_a_level_near_the_peak_is_named_as_the_cause():
    comparison = judged(sir(until=80, changes=[{"when": "I >= 310", "set": {"beta": 0}}]))
    assert (comparison.verdict, comparison.causes[0].name) == ("finite-size", "triggers")
    assert "the ODE never fires it" in comparison.reasons[0]
    assert comparison.noise is None
    assert "no predicted band" in comparison.notes[0]


def test_lockdowns_that_fall_out_of_step_are_named_as_the_cause():
    changes = [{"when": "I >= 60", "set": {"beta": 0}}, {"when": "I <= 20", "set": {"beta": 0.3}}]
    comparison = judged(sir(until=100, initial={"S": 9970, "I": 30}, changes=changes))
    assert comparison.causes[0].name == "triggers"
    assert "turns at its own times" in comparison.reasons[0]


def test_a_trigger_that_hardly_matters_is_not_blamed():
    flows = {"a": "S -> I : 0.14 * S * I / N", "b": "I -> S : gamma * I"}
    changes = [{"when": "I <= 20", "once": True, "set": {"gamma": 0.1001}}]
    scenario = sir(flows=flows, initial={"S": 10, "I": 30}, until=400, every=4, changes=changes)
    assert [cause.name for cause in judged(scenario).causes] == ["small counts"]


def test_the_band_stays_where_no_trigger_ever_fires():
    comparison = judged(sir(changes=[{"when": "I >= 900", "set": {"beta": 0}}]))
    assert comparison.noise.sd == pytest.approx(epipath.validation.linear_noise(sir()).sd)


def test_an_outbreak_that_a_trigger_stops_at_once_does_not_die_out_by_chance():
    changes = [{"when": "I >= 1", "set": {"beta": 0.01}}]
    comparison = judged(sir(until=60, initial={"S": 999, "I": 1}, changes=changes))
    assert "early extinction" not in [cause.name for cause in comparison.causes]
    assert np.isnan(comparison.outbreak_probability)
    assert any("may act while the outbreak is still small" in w for w in comparison.warnings)
