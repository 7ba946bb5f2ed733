"""Triggers see every move, whoever makes it."""

import epipath
from epipath import EpidemicModel, Person
from support import sir

STILL = {"beta": 0, "gamma": 0}
VACCINATE = {"when": "I >= 13", "move": "S -> R : 100"}


def test_a_move_by_hand_fires_a_trigger_at_once():
    model, immune = EpidemicModel(sir(parameters=STILL, changes=[VACCINATE]), rng=1), []
    for _ in range(4):
        model.people("S")[0].compartment = "I"
        immune.append(model.count("R"))
    assert immune == [0, 0, 100, 100]
    model.people("I")[0].remove()
    model.people("I")[0].remove()
    model.people("S")[0].compartment = "I"
    assert model.count("R") == 200


def test_what_the_last_output_sets_off_is_recorded():
    class Seeding(EpidemicModel):
        def on_output(self):
            self.people("S")[0].compartment = "I"

    scenario = sir(parameters=STILL, changes=[VACCINATE], until=3)
    result = epipath.simulate(scenario, seed=1, model_class=Seeding)
    assert result.series("R")[0].tolist() == [0, 0, 0, 100]
    assert result.triggers()["time"].tolist() == [3]


def test_a_trigger_fires_though_a_hook_undoes_its_event_and_the_hook_comes_first():
    seen = []

    class Isolated(Person):
        def on_infection(self, infector):
            seen.append((self.model.clock, self.model.count("I"), self.model.count("R")))
            self.compartment = "S"

    scenario = sir(
        parameters={"beta": 0.3, "gamma": 0}, changes=[{"when": "I >= 11", "move": "S -> R : 1"}]
    )
    result = epipath.simulate(scenario, seed=1, agent_class=Isolated)
    assert len(seen) > 10
    assert seen == [(time, 11, n) for n, time in enumerate(result.triggers()["time"])]


def test_a_counter_and_an_appointment_fire_triggers_at_their_own_times():
    class Leaving(EpidemicModel):
        def __init__(self, *arguments, **keywords):
            super().__init__(*arguments, **keywords)
            self.call_at(8.25, self.people("S")[0].remove)

    changes = [{"when": w, "set": {"gamma": 0.1}} for w in ("C >= 5", "N < 1000")]
    scenario = sir(counters={"C": "infection"}, changes=changes)
    result = epipath.simulate(scenario, seed=1, model_class=Leaving, history=True)
    fifth = result.history.time[result.history.is_infection][4]
    assert result.triggers()["time"].tolist() == [fifth, 8.25]


def test_no_trigger_looks_between_the_moves_of_one_change():
    there_and_back = {"at": 2, "move": ["S -> I : 5", "I -> S : 5"]}
    scenario = sir(parameters=STILL, changes=[there_and_back, VACCINATE])
    assert epipath.simulate(scenario, seed=1).triggers().empty
