import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epipath
from support import LEVEL, chi_square, fits, on_engines, sir, two_towns

COLUMNS = "run time person flow from_place from_compartment to_place to_compartment infector"
engines = on_engines("agents", "exact")
BUSY = epipath.load().replace(
    scale=0.02,
    until=60,
    timing={"E": {"distribution": "erlang", "stages": 2}},
    changes=[{"at": 5, "move": [{"flow": "S -> E : 200", "in": "east"}, "-> I : 100"]}],
)
SCENARIOS = {
    "lanes, stages and moves": BUSY,
    "in transit": epipath.load("siqs-screening").replace(scale=20, until=15),
    "round trips": two_towns({"stay": 1}, until=30),
    "one town": sir(until=30),
}


def starting_people(scenario):
    system = scenario.system
    cells = [(scenario.places[b.place], scenario.compartments[b.compartment]) for b in system.bins]
    people = [
        cell for cell, size in zip(cells, system.initial_counts, strict=True) for _ in range(size)
    ]
    return dict(enumerate(people, start=1))


def in_contact(scenario, place):
    _, path, origin, destination = scenario.system.places[scenario.places.index(place)]
    return {place, f"{path}:{destination}>{origin}"}


@engines
@pytest.mark.parametrize("name", SCENARIOS)
def test_replaying_gives_the_run_table_and_every_infector_was_infectious_and_in_contact(
    engine, name
):
    scenario = SCENARIOS[name]
    result = epipath.simulate(scenario, engine, 2, seed=1, workers=1, history=True)
    assert (result.counts == epipath.simulate(scenario, engine, 2, seed=1, workers=1).counts).all()
    frame = result.history.to_frame()
    assert list(frame) == COLUMNS.split()
    assert frame["infector"].notna().sum() > 20
    for run, events in frame.groupby("run"):
        people, pending = starting_people(scenario), list(events.itertuples())[::-1]
        for time, recorded in zip(result.times, result.counts[run], strict=True):
            while pending and pending[-1].time <= time:
                event = pending.pop()
                before = (
                    None
                    if pd.isna(event.from_place)
                    else (event.from_place, event.from_compartment)
                )
                assert people.pop(event.person, None) == before
                assert event.flow != "infection" or pd.notna(event.infector)
                if pd.notna(event.infector):
                    assert people[event.infector][1] == "I"
                    assert people[event.infector][0] in in_contact(scenario, event.from_place)
                if pd.notna(event.to_place):
                    people[event.person] = event.to_place, event.to_compartment
            replayed = np.zeros_like(recorded)
            for place, compartment in people.values():
                replayed[
                    scenario.places.index(place), scenario.compartments.index(compartment)
                ] += 1
            assert (replayed == recorded).all()


@engines
def test_infectors_are_drawn_by_their_share_of_the_force(engine):
    scenario = epipath.Scenario(
        until=50,
        compartments=["S", "A", "I", "E"],
        infected=["A", "I", "E"],
        flows={"infection": "S -> E : S * (A + 3 * I + 2) / 10"},
        initial={"S": 4000, "A": 2, "I": 2},
    )
    infectors = epipath.simulate(scenario, engine, seed=1, history=True).history.infector.tolist()
    assert chi_square(infectors, {0: 0.2, 4001: 0.1, 4002: 0.1, 4003: 0.3, 4004: 0.3}) > LEVEL
    assert chi_square(infectors, dict.fromkeys([0, 4001, 4002, 4003, 4004], 0.2)) < LEVEL


@engines
def test_early_cases_have_geometric_offspring_with_mean_r0(engine):
    """The first cases' own lives are followed to the end. Their cases infect nobody, which keeps
    nearly everyone susceptible for that long."""
    flows = {"infection": "S -> J : beta * I", "recovery": "I -> R : gamma * I"}
    scenario = sir(
        flows=flows,
        initial={"S": 9000, "I": 1500},
        until=200,
        compartments=["S", "I", "R", "J"],
        infected=["I", "J"],
    )
    cases = epipath.simulate(scenario, engine, seed=1, history=True).history.cases()
    offspring = cases.query("not new")["offspring"]
    assert fits(offspring, stats.nbinom(1, 1 / 4)) > LEVEL
    assert fits(offspring, stats.poisson(3)) < LEVEL
    first_child = cases.query("new").groupby("parent")["generation_time"].min()
    assert stats.kstest(first_child, stats.expon(scale=1 / 0.4).cdf).pvalue > LEVEL


def test_the_same_holds_in_a_large_sir():
    """With R0 = 1.25 growth is slow, so the first cases end before susceptibles run short."""
    scenario = sir(
        initial={"S": 5_000_000, "I": 1500}, parameters={"beta": 0.125, "gamma": 0.1}, until=80
    )
    offspring = epipath.simulate(scenario, "exact", seed=1, history=True).history.cases()[
        "offspring"
    ][:1500]
    assert fits(offspring, stats.nbinom(1, 1 / 2.25)) > LEVEL
    assert fits(offspring, stats.poisson(1.25)) < LEVEL


@engines
def test_what_follows_from_a_history(engine):
    result = epipath.simulate(BUSY, engine, 2, seed=1, workers=1, history=True)
    history, events = result.history, result.history.to_frame()
    incidence = history.incidence().query("flow in ('infection', 'change 1') and place == 'west'")
    assert (
        incidence.query("flow == 'infection'").groupby("run")["count"].sum().tolist()
        == result.infections[:, 0].tolist()
    )
    tree, infections = history.tree(1), events.query("run == 1").dropna(subset="infector")
    assert nx.is_branching(tree)
    assert set(tree.edges) == set(zip(infections["infector"], infections["person"], strict=True))
    first = (
        events.query("to_place == 'east' and to_compartment in ('E', 'I')")
        .groupby("run")["time"]
        .min()
    )
    assert history.arrivals()["time"].tolist() == [0, first[0], 0, first[1]]
    on_rail = events.query("flow == 'infection'")["from_place"].str.startswith("rail").sum()
    assert history.path_shares().loc["rail", "caught"] == pytest.approx(
        on_rail / result.infections.sum()
    )
    assert history.offspring().sum() == pytest.approx(1)


@engines
def test_infections_by_an_infected_arrival_count_as_imported(engine):
    """Only b has susceptibles, and new cases infect nobody, so every infection is imported."""
    scenario = two_towns(
        {"rate": {"I": 1}, "back_rate": 0},
        regions={"a": {"initial": {"I": 5}}, "b": {"initial": {"S": 100}}},
        flows={"infection": {"flow": "S -> R : S * I / N", "infection": True}},
    )
    shares = epipath.simulate(scenario, engine, seed=1, history=True).history.path_shares()
    assert shares.loc["road"].to_dict() == {
        "caught": 0,
        "imported": 1,
        "carried": 5,
        "introduced": 1,
    }


def test_a_person_infected_twice_is_two_nodes_of_the_tree():
    flows = {"infection": "S -> I : S * I / N", "recovery": "I -> S : 0.3 * I"}
    history = epipath.simulate(
        sir(flows=flows, initial={"S": 15, "I": 5}), seed=1, history=True
    ).history
    assert nx.is_branching(history.tree())
    assert len(history.tree()) == 5 + history.is_infection.sum() > 20


@engines
def test_who_infected_whom_is_the_next_generation_matrix(engine):
    """New cases infect nobody and susceptibles are never short, so the first cases' offspring have
    the means contacts[i, j] * q[i] / gamma[j]."""
    contacts, q, gamma = np.array([[3.0, 0.5], [1.5, 1.0]]), np.array([0.2, 0.1]), [0.5, 0.2]
    scenario = sir(
        until=200,
        every=200,
        compartments=["S", "I", "R", "J"],
        infected=["I", "J"],
        groups={"names": ["young", "old"], "contacts": contacts},
        parameters={"q": q.tolist(), "gamma": gamma},
        flows={"infection": "S -> J : q * contacts(I)", "recovery": "I -> R : gamma * I"},
        initial={"S": [4000, 4000], "I": [1000, 1500]},
    )
    history = epipath.simulate(scenario, engine, seed=1, history=True).history
    matrix, first = history.who_infected_whom(), np.array([1000, 1500])

    def p_value(means):  # each case's offspring in one group are geometric
        errors = np.abs(matrix.to_numpy() - first * means) / np.sqrt(first * means * (1 + means))
        return means.size * 2 * stats.norm.sf(errors.max())

    expected = contacts * q[:, None] / gamma
    assert p_value(expected) > LEVEL
    assert p_value(expected.T) < LEVEL
    cases = first + matrix.sum(axis=1).to_numpy()
    assert history.who_infected_whom(per_case=True).equals(matrix / cases)
    assert list(matrix.index) == list(matrix.columns) == ["young", "old"]


@engines
def test_a_history_knows_the_group_that_each_was_in_at_the_time(engine):
    scenario = two_towns(
        until=30,
        groups={"names": ["young", "old"], "shares": [3, 2], "ageing": [0.03]},
        flows=sir().to_dict()["flows"] | {"birth": {"flow": "-> S : 1", "in": ["young"]}},
        counters={"C": "infection"},
    )
    result = epipath.simulate(scenario, engine, 2, seed=1, workers=1, history=True)
    history, cases = result.history, result.history.cases()
    incidence = history.incidence()
    assert set(incidence.query("flow in ('birth', 'ageing')")["group"]) == {"young"}
    for group, first in (("young", 3), ("old", 2)):
        caught, own = result.series("C", groups=group)[:, -1], cases[cases["group"] == group]
        rows = incidence[(incidence["flow"] == "infection") & (incidence["group"] == group)]
        assert rows.groupby("run")["count"].sum().tolist() == caught.tolist()
        assert own.groupby("run").size().tolist() == (caught + first).tolist()
        assert [g for _, g in history.tree(1).nodes("group")].count(group) == caught[1] + first
        assert history.who_infected_whom()[group].sum() == own["offspring"].sum()


def test_without_groups_a_history_has_none():
    history = epipath.simulate(sir(), seed=1, history=True).history
    assert "group" not in [*history.incidence(), *history.cases()]
    with pytest.raises(epipath.EpipathError, match="has no groups"):
        history.who_infected_whom()
