"""Runs that no sample of the model could give, and compartments that do not move together."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import epipath
from epipath import Result, Scenario
from epipath.report.figures import place_panels
from epipath.validation.sampling.possible import check_transitions
from epipath.validation.verdict import possible_range, restricted
from support import CASES, case, sir, two_towns

SIR = epipath.load("sir")


def judged(runs, scenario=SIR):
    return epipath.compare(scenario, table=runs, seed=1, reference_runs=200)


def one_run(scenario, *rows):
    counts = np.reshape(rows, (1, len(rows), len(scenario.places), -1))
    return Result(scenario, "table", np.arange(len(rows), dtype=float), scenario.places, counts)


def from_different_runs(runs):
    counts = [np.roll(runs.counts[..., n], n, axis=0) for n in range(len(runs.compartments))]
    return replace(runs, counts=np.stack(counts, axis=-1))


def test_a_total_that_is_not_conserved_disagrees():
    runs = epipath.simulate(SIR, "exact", 30, seed=1)
    one_more = runs.counts.copy()
    one_more[7, 50:, 0, 2] += 1
    for wrong in (from_different_runs(runs), replace(runs, counts=one_more)):
        comparison = judged(wrong)
        assert comparison.verdict == "disagrees"
        assert comparison.reasons[0].startswith("The total is not conserved")
    assert "run 7, S + I + R goes from 10,000 at time 49 to 10,001 at" in comparison.reasons[0]


def test_with_births_it_takes_a_test_of_how_compartments_move_together():
    flows = {
        "infection": "S -> I : 0.3 * S * I / N",
        "recovery": "I -> S : 0.1 * I",
        "birth": "-> S : 10",
        "death": ["S -> : 0.01 * S", "I -> : 0.01 * I"],
    }
    scenario = sir(flows=flows, compartments=["S", "I"], initial={"S": 900, "I": 100}, until=60)
    runs = epipath.simulate(scenario, "exact", 30, seed=1)
    assert judged(runs, scenario).verdict == "agrees"
    comparison = judged(from_different_runs(runs), scenario)
    assert [check.name for check in comparison.checks if not check.passed] == ["together"]
    assert "do not move together" in comparison.reasons[0]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(980, 15, 5), (981, 14, 5)], "S goes from 980 at time 1 to 981 at time 2"),
        ([(980, 15, 5), (980, 16, 4)], "nothing leads out of it"),
        ([(990, 0, 10), (989, 1, 10)], "once nobody is infected"),
    ],
)
def test_a_change_that_no_flow_allows(rows, words):
    check = check_transitions(one_run(sir(), (990, 10, 0), *rows))
    assert (check.passed, check.period) == (False, (1, 2))
    assert words in check.detail


@pytest.mark.parametrize(("at", "allowed"), [(1, True), (1.5, True), (2, True), (2.5, False)])
def test_a_move_allows_its_change_at_its_own_time_only(at, allowed):
    scenario = sir(changes=[{"at": at, "move": "R -> S : 1"}])
    run = one_run(scenario, (990, 10, 0), (980, 15, 5), (981, 15, 4))
    assert check_transitions(run).passed == allowed


def test_nobody_travels_on_a_closed_path():
    rows = (95, 5, 0, 100, 0, 0), (94, 5, 0, 101, 0, 0)
    assert check_transitions(one_run(two_towns(), *rows)).passed
    assert not check_transitions(one_run(two_towns().with_closed("road"), *rows)).passed


def test_people_may_come_from_a_place_that_the_table_lacks():
    runs = epipath.simulate(two_towns({"duration": 2}, until=40), "exact", 20, seed=1)
    for places in (("a",), ("a", "b")):
        assert check_transitions(restricted(runs, replace(runs, places=places))).passed


def test_it_allows_just_the_changes_for_which_a_linear_program_finds_flows():
    random, names, outcomes = np.random.default_rng(1), ["A", "B", "C", "D", "E", ""], []
    for _ in range(25):
        arrows = {tuple(random.choice(6, 2, replace=False)) for _ in range(5)}
        flows = {f"f{a}{b}": f"{names[a]} -> {names[b]} : {names[a] or 1}" for a, b in arrows}
        start = dict.fromkeys(names[:5], 50)
        scenario = Scenario(until=1, compartments=names[:5], flows=flows, initial=start)
        effects = np.array([np.eye(6)[b] - np.eye(6)[a] for a, b in arrows]).T[:5]
        for _ in range(6):
            change = effects @ random.integers(-1, 4, len(arrows))
            feasible = linprog(np.zeros(len(arrows)), A_eq=effects, b_eq=change).success
            assert check_transitions(one_run(scenario, [50] * 5, 50 + change)).passed == feasible
            outcomes.append(feasible)
    assert 30 < sum(outcomes) < 120


@pytest.mark.parametrize(
    "name", [f"engines/{path.stem}" for path in sorted(CASES.glob("engines/*.toml"))]
)
@pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
def test_correct_runs_of_awkward_models_are_possible(name):
    scenario = case(name)
    scenario = scenario.replace(scale=min(1, 300 / max(scenario.population, 1)), until=10, every=1)
    assert check_transitions(epipath.simulate(scenario, "agents", 3, seed=1, workers=1)).passed


def test_the_predicted_band_stays_within_possible_counts():
    village = sir(initial={"S": 20, "I": 1, "R": 4}, until=60)
    ranges = [possible_range(village, cell[None]) for cell in np.eye(3, dtype=bool)]
    assert ranges == [(0, 20), (0, 21), (4, 25)]
    assert possible_range(case("engines/births"), np.array([[False, True]])) == (0, np.inf)
    comparison = epipath.compare(village, engine="exact", runs=20, reference_runs=50, seed=1)
    assert (comparison.noise.mean + 1.96 * comparison.noise.sd)[:, 0, 0].max() > 21
    for ax, (least, most) in zip(place_panels(comparison).axes, ranges, strict=True):
        band = np.array([line.get_ydata() for line in ax.lines if line.get_linestyle() == "--"])
        assert least <= band.min() < band.max() <= most
