"""Groups, against the same models written without them and against handwritten ODEs."""

import warnings

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import epipath
from epipath import EpipathWarning, Scenario, ScenarioError
from support import LEVEL, mean_fits, sir, stochastic_engines

POLYMOD = [
    [7.883663, 3.120220, 3.063895],
    [2.794154, 4.854839, 4.599893],
    [1.565665, 2.624868, 5.005571],
]
SIZES = [14799290, 16526302, 28961159]
HOME, SCHOOL = np.array([[2.0, 1.5], [0.5, 3.0]]), np.array([[4.0, 0.6], [0.2, 0.0]])
AGES = {"names": ["young", "old"], "shares": [1, 3]}


def polymod():
    return Scenario(
        until=1500,
        compartments=["S", "E", "I", "R"],
        infected=["E", "I"],
        parameters={"q": 0.01567, "sigma": 0.5, "gamma": "1/7", "people": sum(SIZES)},
        groups={"names": ["young", "mid", "old"], "shares": SIZES, "contacts": POLYMOD},
        initial={"S": "people * (1 - 1e-6)", "I": "people * 1e-6"},
        flows={
            "infection": "S -> E : q * S * contacts(I / N)",
            "onset": "E -> I : sigma * E",
            "recovery": "I -> R : gamma * I",
        },
    )


def test_polymod_has_the_values_of_ages_as_regions():
    scenario = polymod()
    assert epipath.r0(scenario) == pytest.approx(1.29430726, abs=1e-8)
    last = epipath.simulate(scenario, "ode").to_frame().query("time == 1500")
    assert last["group"].tolist() == ["young", "mid", "old"]
    assert (last["R"] / SIZES).tolist() == pytest.approx(
        [0.48345396, 0.40539047, 0.30876999], abs=1e-7
    )


def commuters(**keys):
    """Two ages in layers, with ageing, round trips, screening and values by group."""
    return Scenario(
        **{
            "until": 30,
            "every": 10,
            "compartments": ["S", "I", "Q"],
            "infected": ["I", "Q"],
            "parameters": {"q": 0.1, "gamma": [0.2, 0.1], "open": 0.5},
            "groups": AGES | {"contacts": {"home": HOME, "school": SCHOOL}, "ageing": [0.01]},
            "definitions": {"force": "q * (home(I / N) + open * school(I / N))"},
            "flows": {
                "infection": "S -> I : force * S",
                "recovery": ["I -> S : gamma * I", "Q -> S : gamma * Q"],
            },
            "counters": {"C": "infection", "caught": "bus.entry_screening"},
            "regions": {
                "a": {"initial": {"S": 400, "I": [0, 40]}},
                "b": {"initial": {"S": [300, 100]}, "parameters": {"open": [1, 0]}},
            },
            "paths": {
                "bus": {
                    "from": "a",
                    "to": "b",
                    "rate": [0.02, 0.1],
                    "stay": 2,
                    "entry_screening": {"I": [0.5, 0.2]},
                    "quarantine": "Q",
                }
            },
        }
        | keys
    )


def commuters_by_hand(times):
    """x[company, age, compartment], for a at home, a's people in b, and b at home."""
    gamma, leave, found = np.r_[0.2, 0.1], np.c_[[0.02, 0.1]], np.r_[0.5, 0.2]

    def change(_, flat):
        x = flat[:18].reshape(3, 2, 3)
        dx, cases = np.zeros_like(x), np.zeros((2, 2))
        for place, (rows, school) in enumerate([([0], 0.5), ([1, 2], np.r_[1, 0])]):
            here = x[rows].sum(axis=0)
            share = here[:, 1] / here.sum(axis=1)
            new = 0.1 * (HOME @ share + school * (SCHOOL @ share)) * x[rows, :, 0]
            dx[rows, :, 0] -= new
            dx[rows, :, 1] += new
            cases[place] = new.sum(axis=0)
        dx[:, :, 0] += gamma * (x[:, :, 1] + x[:, :, 2])
        dx[:, :, 1:] -= gamma[:, None] * x[:, :, 1:]
        dx[:, 0] -= 0.01 * x[:, 0]
        dx[:, 1] += 0.01 * x[:, 0]
        for source, target, going in ((0, 1, leave * x[0]), (1, 0, x[1] * [0.5, 0.5, 0])):
            dx[source] -= going
            dx[target] += going + np.outer(found * going[:, 1], [0, -1, 1])
        return np.r_[dx.ravel(), cases.ravel()]

    start = np.r_[100, 0, 0, 300, 40, 0, [0] * 6, 300, 0, 0, 100, 0, 0, [0] * 4]
    y = solve_ivp(change, (0, 30), start, t_eval=times, rtol=1e-11, atol=1e-11).y.T
    return y[:, :18].reshape(-1, 3, 2, 3), y[:, 18:].reshape(-1, 2, 2)


def test_groups_with_travel_match_a_handwritten_ode():
    result = epipath.simulate(commuters(), "ode")
    x, cases = commuters_by_hand(result.times)
    assert result.group_counts[0] == pytest.approx(
        np.stack([x[:, 0], x[:, 1] + x[:, 2]], 1), abs=1e-6
    )
    assert result.counter_counts[0, ..., 0] == pytest.approx(cases, abs=1e-6)
    assert result.group_infections[0] == pytest.approx(cases[-1].sum(axis=0), abs=1e-6)
    by_home = epipath.simulate(commuters(), "ode", by="home")
    assert by_home.series("I", "a", "old")[0] == pytest.approx(x[:, :2, 1, 1].sum(axis=1), abs=1e-6)
    assert by_home.series("C")[0] == pytest.approx(cases.sum(axis=(1, 2)), abs=1e-6)


@stochastic_engines
def test_the_engines_have_the_mean_of_a_linear_model(engine):
    """Where every rate is linear, the ODE is the exact mean."""
    linear = commuters(definitions={"force": "q * open * contacts(0.3)"}, until=10)
    runs = epipath.simulate(linear, engine, 60, seed=1, workers=1)
    mean = epipath.simulate(linear, "ode")
    wrong = epipath.simulate(linear.with_parameters({"young.gamma": 0.25}), "ode")
    for reading in [("I", "b", "young"), ("C", "a", "old"), ("caught", "a", "old")]:
        assert mean_fits(runs.series(*reading)[:, -1], mean.series(*reading)[0, -1]) > LEVEL
    assert (
        mean_fits(runs.series("I", "b", "young")[:, -1], wrong.series("I", "b", "young")[0, -1])
        < LEVEL
    )
    assert (runs.series("C")[:, -1] == runs.summary()["total_infections"]).all()


def test_a_single_first_case_is_not_rounded_away():
    groups = {"names": list("abc"), "shares": [0.3, 0.4, 0.3]}
    scenario = sir(groups=groups, initial={"S": 1000, "I": 1})
    assert scenario.system.initial_counts.tolist() == [300, 400, 300, 0, 1, 0, 0, 0, 0]


def test_settings_reach_one_group():
    scenario = commuters().with_parameters({"old.q": 0.3, "b.young.gamma": 0.7})
    values = [
        scenario.value_of(name)
        for name in ("young.q", "old.q", "b.young.gamma", "b.old.gamma", "a.young.gamma")
    ]
    assert values == [0.1, 0.3, 0.7, 0.1, 0.2]
    with pytest.raises(ScenarioError, match="as in young.q"):
        scenario.value_of("q")
    changed = commuters(changes=[{"at": 0, "set": {"old": {"q": 0.3}, "b.young.gamma": 0.7}}])
    assert epipath.simulate(changed, "ode").counts == pytest.approx(
        epipath.simulate(scenario, "ode").counts
    )
    seeded = scenario.with_initial({"b.old.I": 3, "a.young.S": 7})
    assert seeded.system.to_group_cells(seeded.system.initial)[:, :, :2].tolist() == [
        [[7, 0], [300, 40]],
        [[300, 0], [100, 3]],
    ]


def test_births_join_the_youngest_and_bands_set_the_pace_of_ageing():
    scenario = Scenario(
        until=4000,
        every=4000,
        time_unit="year",
        compartments=["X"],
        groups={"names": ["0-4", "5-19", "20+"], "ageing": True},
        initial={"X": [0, 0, 750]},
        flows={
            "birth": "-> '0-4'.X : X / 70",
            "death": {"flow": "X -> : X / 50", "in": "20+"},
        },
    )
    # The years left to live keep their total, since each year lived brings 1/70 of a life.
    years, left = np.r_[5, 15, 50], np.r_[70, 65, 50]
    steady = years * 750 * 50 / (years @ left)
    assert epipath.simulate(scenario, "ode").group_counts[0, -1].ravel() == pytest.approx(steady)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"changes": [{"at": 1, "move": "-> I : 5"}]}, "applies in each of the 2 groups"),
        (
            {"groups": AGES | {"ageing": 0.1}, "flows": {"f": ["-> S : 0.1 * N", "S -> : S"]}},
            r"write '-> young\.S'",
        ),
        ({"groups": AGES | {"contacts": [[2, 1], [3, 2]]}}, "rows and columns swapped"),
    ],
)
def test_likely_slips_get_a_warning(keys, message):
    with pytest.warns(EpipathWarning, match=message):
        sir(**{"groups": AGES} | keys)


def test_what_is_meant_gets_none():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scenario = commuters(changes=[{"at": 1, "move": {"flow": "-> I : 5", "in": ["a", "old"]}}])
    assert [len(move.routes) for move in scenario.system.moves] == [1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": None, "parameters": {"beta": [1, 2], "gamma": 1}}, "A list needs"),
        ({"parameters": {"beta": [1, 2, 3], "gamma": 1}}, "each of the 2 groups, not 3"),
        ({"groups": {"names": ["x", "y"]}}, "add `shares`"),
        ({"groups": AGES | {"contacts": [[1, 2]]}}, "2 rows of 2 numbers"),
        ({"groups": AGES | {"ageing": True}}, "named by their years"),
        ({"flows": {"f": "S -> I : S * contacts(I)"}}, "needs a matrix of `contacts`"),
        ({"flows": {"f": "S -> I : S * mid.I"}}, "'mid'"),
        ({"definitions": {"a": "b", "b": "a"}}, "a -> b -> a"),
        ({"definitions": {"beta": "1"}}, "also a parameter"),
        ({"definitions": {"unused": "bta"}}, "Did you mean 'beta'"),
        (
            {"definitions": {f"d{n}": f"d{n + 1} + d{n + 1}" for n in range(40)}},
            "the limit is 10,000",
        ),
        ({"counters": {"C": "infetion"}}, "Did you mean 'infection'"),
        ({"counters": {"C": "f"}, "flows": {"f": "S -> I : S / (1 + C)"}}, "make it a compartment"),
        ({"labels": {"bta": "contacts"}}, "Did you mean 'beta'"),
    ],
)
def test_faults_are_named(keys, message):
    with pytest.raises(ScenarioError, match=message):
        sir(**{"groups": AGES} | keys)
