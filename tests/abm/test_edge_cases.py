"""Overflow, moves of a few people, and infections that lead to another region."""

import numpy as np
import pytest
from scipy import stats

import epipath
from support import (
    LEVEL,
    case,
    fits,
    mean_fits,
    on_engines,
    pool,
)

all_engines = on_engines("agents", "exact", "leap", "ode")


@all_engines
def test_a_smooth_step_runs_on_after_its_exponential_overflows(engine):
    runs = 1 if engine == "ode" else 12
    infected = epipath.simulate(case("engines/smooth-step"), engine, runs, 1, 1).series("I")[:, -1]
    if engine == "ode":
        assert infected[0] == pytest.approx(55.7, abs=0.05)
    else:
        assert mean_fits(infected, 55.7) > LEVEL
        assert mean_fits(infected, 111) < LEVEL  # the balance without the step


@all_engines
@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("100 / (1 + exp(500 * (t - 4)))", 400),
        ("100 * exp(500 * (t - 4)) / (1 + exp(500 * (t - 4)))", 600),
        ("(100 + 0 * X) * exp(500 * (t - 4)) / (1 + exp(500 * (t - 4)))", 600),
        ("100 * (exp(500 * t) - exp(-500 * t)) / (exp(500 * t) + exp(-500 * t))", 1000),
        ("2e5 * exp(500 * (t - 4)) / (1 + exp(500 * (t - 4)))^2", 400),
        ("log(1 + exp(500 * (t - 8)))", 1000),
        ("100 / (1 + (t / 4)^2000)", 400),
        ("50 * exp(X + 900) / (1 + exp(X + 900))", 500),
        ("50 / (1 + exp(-1 / (0 * X)))", 500),
    ],
)
def test_no_part_of_a_finite_rate_overflows(engine, rate, total):
    arrived = epipath.simulate(pool({"in": f"-> X : {rate}"}), engine, seed=1).series("X")[0, -1]
    assert arrived == pytest.approx(total, abs=0.2 if engine == "ode" else 4 * total**0.5)


@on_engines("agents", "rejection", "leap")
def test_small_moves_are_right_on_average(engine):
    vaccinated = epipath.simulate(case("engines/small-moves"), engine, 300, 1, 1).series("V")[:, -1]
    assert mean_fits(vaccinated, 4 * (1 - 0.9**20)) > LEVEL
    assert mean_fits(vaccinated, 3.3) < LEVEL


@on_engines("agents", "rejection")
def test_a_move_is_rounded_to_a_neighbouring_number_and_a_whole_one_is_kept(engine):
    moves = [{"at": 1, "move": "-> X : 2.25 / 49"}, {"at": 2, "move": "X -> : X"}]
    scenario = pool({}, scale=49, until=2, changes=moves)
    people = epipath.simulate(scenario, engine, 400, 1, 1).series("X")
    assert fits(people[:, 1], stats.bernoulli(0.25, loc=2)) > LEVEL
    assert fits(people[:, 1], stats.bernoulli(0.4, loc=2)) < LEVEL
    assert not people[:, 2].any()


@all_engines
def test_the_moves_of_one_change_apply_in_turn(engine):
    changes = [{"at": 1, "move": ["X -> : X / 2", "X -> : X / 2"]}]
    assert epipath.simulate(pool({}, 100, changes=changes), engine).series("X")[0, -1] == 25


def exported(arrow, by_move):
    export = {"flow": arrow, "in": "west", "infection": True}
    keys = (
        {"flows": {}, "changes": [{"at": 1, "move": export}]}
        if by_move
        else {"flows": {"e": export}}
    )
    regions = {"west": {"initial": {"S": 1000}}, "east": {"initial": {"S": 1}}}
    return case("engines/exported-cases").replace(regions=regions, **keys)


EXPORTS = [case("engines/exported-cases")] + [
    exported(arrow, by_move)
    for arrow in ("-> east.I : 10", "S -> east.I : 10")
    for by_move in (False, True)
]


@on_engines("agents", "rejection", "leap", "ode")
@pytest.mark.parametrize("scenario", EXPORTS)
def test_an_exported_infection_counts_where_its_flow_applies(engine, scenario):
    result = epipath.simulate(scenario, engine, seed=1)
    arrived = result.series("I", "east")[0, -1]
    assert arrived > 0
    assert dict(zip(result.places, result.infections[0], strict=True)) == pytest.approx(
        {"west": arrived, "east": 0}
    )


@on_engines("agents", "rejection")
@pytest.mark.parametrize("scenario", EXPORTS)
def test_a_history_counts_it_there_too(engine, scenario):
    result = epipath.simulate(scenario, engine, seed=1, history=True)
    history, infections = result.history, result.infections.sum()
    incidence = history.incidence()
    assert incidence.loc[incidence["place"] == "west", "count"].sum() == infections
    assert history.cases()["place"].tolist() == ["west"] * infections
    arrivals = history.arrivals().set_index("region")["time"]
    assert arrivals["east"] > 0
    assert np.isnan(arrivals["west"])
