"""The agents are real Mesa agents, on whichever Mesa is installed."""

import gc
import inspect
import weakref
from collections import Counter

import mesa
import pytest

import epipath
from epipath import EpidemicModel, EpipathError, Person
from support import sir, two_towns

TOWNS = two_towns({"duration": 1})


def test_the_model_is_a_mesa_model_on_a_network_of_regions_and_lanes():
    model = EpidemicModel(TOWNS, rng=1)
    model.run_model()
    assert isinstance(model, mesa.Model)
    assert model.clock == 10
    assert len(model.agents) == len(model.grid.agents) == 200
    assert set(model.grid.G.edges) == {
        ("a", "road:a>b"),
        ("road:a>b", "b"),
        ("b", "road:b>a"),
        ("road:b>a", "a"),
    }
    assert all(
        isinstance(person, mesa.Agent) and person in person.cell.agents for person in model.agents
    )
    assert Counter(model.agents.get("home")) == {"a": 100, "b": 100}
    assert len(model.agents.select(lambda person: person.place != person.home)) > 20


def test_data_collectors_and_agent_sets():
    model, collector = (
        EpidemicModel(TOWNS, rng=1),
        mesa.DataCollector(agent_reporters={"state": "compartment"}),
    )
    for _ in range(5):
        model.step()
    collector.collect(model)
    recorded = model.datacollector.get_model_vars_dataframe()
    assert recorded["time"].tolist() == [0, 1, 2, 3, 4, 5]
    by_agent = Counter(collector.get_agent_vars_dataframe()["state"])
    assert (
        by_agent
        == recorded.iloc[-1][["S", "I", "R"]].to_dict()
        == model.agents.groupby("compartment").count()
    )


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_batch_run():
    seeding = {"rng": [1]} if "rng" in inspect.signature(mesa.batch_run).parameters else {}
    rows = mesa.batch_run(
        EpidemicModel,
        {"scenario": [sir(until=30)], "beta": [0, 1]},
        display_progress=False,
        **seeding,
    )
    assert [(row["beta"], row["S"] == 990) for row in rows] == [(0, True), (1, False)]


def test_births_add_agents_and_deaths_remove_them():
    model = EpidemicModel(sir(flows={"birth": "-> R : 3", "death": "I -> : 9 * I"}), rng=1)
    doomed = model.people("I")
    model.run_model()
    assert not any(person.alive or person in model.agents for person in doomed)
    assert len(model.agents) == 990 + model.count("R") > 1000


def test_the_agents_are_the_state():
    model = EpidemicModel(TOWNS, rng=1)
    model.step()
    for person in model.people("I"):
        person.compartment = "R"
    model.people("S", "a")[0].remove()
    model.people("S", "a")[0].cell = model.grid["b"]
    susceptible = model.count("S")
    model.run_model()
    assert (model.count("S"), model.count("I"), len(model.agents)) == (susceptible, 0, 199)
    with pytest.raises(EpipathError, match="unknown compartment 'X'"):
        model.people("S")[0].compartment = "X"


def test_hooks_are_called_for_their_events():
    calls = Counter()

    class Watched(Person):
        def on_infection(self, infector):
            calls["infection"] += infector.compartment == self.compartment == "I"

        def on_transition(self, before):
            calls["recovery"] += before == "I"

        def on_departure(self, origin, path):
            calls["road.departure"] += self.place.startswith(f"{path}:{origin}>")

        def on_arrival(self, destination, path):
            calls["road.arrival"] += self.place == destination

    result = epipath.simulate(TOWNS, seed=1, agent_class=Watched, history=True)
    assert calls == result.history.to_frame()["flow"].value_counts().to_dict()
    assert (result.counts == epipath.simulate(TOWNS, seed=1).counts).all()


def test_a_subclass_goes_to_other_processes_and_its_moves_enter_the_history():
    class Vaccinating(EpidemicModel):
        def on_output(self):
            for person in self.people("S")[:3]:
                self.move(person, compartment="R", reason="vaccinated")

    result = epipath.simulate(
        TOWNS, runs=2, seed=1, workers=2, model_class=Vaccinating, history=True
    )
    assert (result.history.to_frame()["flow"] == "vaccinated").sum() == 2 * 10 * 3


def test_a_finished_model_is_freed():
    models = []

    class Remembered(EpidemicModel):
        def on_output(self):
            models.append(weakref.ref(self))

    epipath.simulate(TOWNS, seed=1, model_class=Remembered)
    gc.collect()
    assert models[0]() is None
