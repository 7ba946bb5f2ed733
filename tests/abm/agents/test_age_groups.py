"""People in age or risk groups, and counters, as a subclass sees them."""

import numpy as np
import pytest
from scipy import stats

import epipath
from epipath import EpidemicModel, EpipathError, Person
from support import LEVEL, fits, sir, two_towns

AGES = {"names": ["young", "old"], "shares": [2, 3]}
TOWNS = two_towns({"stay": 2}, groups=AGES | {"ageing": [0.05]}, counters={"C": "infection"})


def test_a_person_has_a_group_and_can_be_given_another():
    model = EpidemicModel(TOWNS, rng=1, history=True)
    assert model.groups == ("young", "old")
    assert model.agents.groupby("group").count() == {"young": 80, "old": 120}
    model.step()
    visitor = next(p for p in model.people("S", "b", "young") if p.home == "a")
    before = model.count("S", "b", "old")
    visitor.group = "old"
    assert (visitor.group, visitor.compartment, visitor.place) == ("old", "S", "b")
    assert (visitor.home, model.count("S", "b", group="old")) == ("a", before + 1)
    visitor.compartment, visitor.place = "R", "a"
    assert visitor in model.people("R", "a", group="old")
    model.move(visitor, "S", group="young")
    assert visitor in model.people("S", group="young")
    assert model.count(group="young") == sum(p.group == "young" for p in model.agents)


def test_an_unknown_group_is_named():
    model, plain = EpidemicModel(TOWNS, rng=1), EpidemicModel(sir(), rng=1)
    with pytest.raises(EpipathError, match="unknown group 'yong'"):
        model.people()[0].group = "yong"
    with pytest.raises(EpipathError, match="unknown group 'yong'"):
        model.count("C", group="yong")
    with pytest.raises(EpipathError, match="has no groups"):
        plain.people()[0].group = "old"


def test_the_model_and_its_collector_read_the_counters_of_the_run_table():
    models, read = [], []

    class Reading(EpidemicModel):
        def on_output(self):
            models.append(self)
            read.append(self.count("C", "a", "old"))

    result = epipath.simulate(TOWNS, seed=1, model_class=Reading)
    assert read == result.series("C", "a", groups="old")[0, 1:].tolist()
    recorded = models[0].datacollector.get_model_vars_dataframe()["C"].tolist()
    assert recorded == result.series("C")[0].tolist()
    assert 0 < read[-1] < recorded[-1] == result.infections.sum()


def test_without_groups_a_released_program_finds_the_people_of_a_bin():
    class Sociable(Person):
        def __init__(self, model, group):
            super().__init__(model, group=group)
            self.began = group.compartment

    model = EpidemicModel(sir(), rng=1, agent_class=Sociable)
    case = model.people("I")[0]
    assert case.began == "I"
    assert case.group is model.groups[case.group.index]
    Sociable(model, case.group)
    assert len(case.group.people) == model.count("I") == 11
    assert [len(group.people) for group in model.groups] == [990, 11, 0]


def test_a_fixed_time_changes_pace_with_ageing_and_with_a_trigger():
    scenario = sir(
        until=20,
        groups=AGES | {"ageing": [0.2]},
        initial={"I": [200, 0]},
        parameters={"beta": 0, "gamma": [0.1, 0.2]},
        timing={"I": {"distribution": "fixed"}},
        changes=[{"when": "old.I >= 80", "once": True, "set": {"gamma": 0.5}}],
    )
    result = epipath.simulate(scenario, seed=1, history=True)
    events, [fired] = result.history.to_frame(), result.triggers()["time"]
    aged = events.query("flow == 'ageing'").set_index("person")["time"]
    assert fired == aged.iloc[79]
    recovered = events.query("flow == 'recovery'").set_index("person")["time"]
    young = aged.reindex(recovered.index).fillna(fired).clip(upper=fired)
    served = 0.1 * young + 0.2 * (fired - young) + 0.5 * (recovered - fired)
    assert served.tolist() == pytest.approx([1] * 200)


def test_susceptibility_stays_with_a_person_who_ages_and_meets_a_trigger():
    """Only the old are at risk, and only once there are 1,000 of them."""
    scenario = sir(
        until=1e4,
        every=1e4,
        groups=AGES | {"ageing": [1]},
        initial={"S": [2000, 0]},
        parameters={"force": 0},
        flows={"infection": {"flow": "S -> I : force * S", "infection": True}},
        traits={"susceptibility": {"distribution": "gamma", "shape": 3}},
        changes=[{"when": "old.N >= 1000", "set": {"old.force": 1}}],
    )
    result = epipath.simulate(scenario, seed=1, history=True)
    times = result.history.to_frame().pivot(index="person", columns="flow", values="time")
    waits = times["infection"] - times["ageing"].clip(lower=result.triggers()["time"][0])
    assert stats.kstest(waits, stats.lomax(3, scale=3).cdf).pvalue > LEVEL
    assert stats.kstest(waits, stats.expon().cdf).pvalue < LEVEL


def test_infectiousness_weighs_contacts_across_groups_and_fixed_times():
    """Over a fixed time, a gamma trait gives negative binomial offspring. Columns sum to 2."""
    scenario = sir(
        until=2,
        groups=AGES | {"contacts": [[1.5, 0.5], [0.5, 1.5]], "shares": [1, 1], "ageing": [0.5]},
        initial={"S": 8000, "I": 1000},
        parameters={"gamma": 1},
        flows={
            "infection": {"flow": "S -> R : contacts(I)", "infection": True},
            "recovery": "I -> R : gamma * I",
        },
        timing={"I": {"distribution": "fixed"}},
        traits={"infectiousness": {"distribution": "gamma", "shape": 0.5}},
    )
    cases = epipath.simulate(scenario, seed=1, history=True).history.cases()
    offspring = np.array(cases.query("not new")["offspring"])
    assert fits(offspring, stats.nbinom(0.5, 0.5 / 2.5)) > LEVEL
    assert fits(offspring, stats.poisson(2)) < LEVEL
