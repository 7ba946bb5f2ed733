"""What every stochastic engine promises."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epipath
from epipath import EpipathError, RateError, Scenario
from support import exact_engines, on_engines, pool, sir, stochastic_engines, two_towns

SMALL = sir(initial={"S": 190, "I": 10}, until=30)


@st.composite
def closed_scenarios(draw):
    names = ["S", "E", "I", "R"][: draw(st.integers(2, 4))]
    name, rate = st.sampled_from(names), st.sampled_from([0, 0.1, 1, 3])
    laws = st.sampled_from(
        [
            "{r} * {a}",
            "{r} * {a} * {b} / N",
            "{r}",
            "{r} * sqrt({b}) * (1 + sin(t))",
            "{r} * opposite.{b}",
        ]
    )
    pairs = draw(st.lists(st.lists(name, min_size=2, max_size=2, unique=True), max_size=4))
    counts = st.dictionaries(name, st.sampled_from([0, 1, 7, 40]))
    regions = {region: {"initial": draw(counts)} for region in "abc"[: draw(st.integers(2, 3))]}
    path = st.fixed_dictionaries(
        {
            "between": st.lists(
                st.sampled_from(list(regions)), min_size=2, max_size=2, unique=True
            ),
            "rate": rate,
        },
        optional={
            "duration": st.sampled_from([0.5, float("inf")]),
            "stay": st.just(1),
            "exit_screening": st.just({"E": 0.5}),
        },
    )
    return Scenario(
        until=3,
        compartments=names,
        infected=["E"],
        flows={
            f"f{n}": f"{a} -> {b} : " + draw(laws).format(r=draw(rate), a=a, b=draw(name))
            for n, (a, b) in enumerate(pairs)
        },
        regions=regions,
        paths={
            f"p{n}": keys | {"quarantine": "S"}
            for n, keys in enumerate(draw(st.lists(path, max_size=3)))
        },
        changes=draw(st.sampled_from([[], [{"at": 1.5, "move": "S -> E : S / 2"}]])),
    )


@on_engines("agents", "rejection", "leap")
@settings(max_examples=40)
@given(closed_scenarios())
def test_counts_are_whole_never_negative_and_conserved(engine, scenario):
    scenario = scenario.replace(scale=300) if engine == "leap" else scenario
    counts = epipath.simulate(scenario, engine, 2, seed=1, workers=1).counts
    assert counts.dtype.kind == "i"
    assert counts.min() >= 0
    assert (counts.sum(axis=(2, 3)) == scenario.population).all()


@settings(max_examples=30)
@given(closed_scenarios())
def test_the_agents_own_attributes_add_up_to_the_recorded_counts(scenario):
    tallies = []

    class Counting(epipath.EpidemicModel):
        def on_output(self):
            tallies.append(np.zeros((len(scenario.places), len(scenario.compartments)), int))
            for person in self.agents:
                tallies[-1][
                    scenario.places.index(person.place),
                    scenario.compartments.index(person.compartment),
                ] += 1

    vital = {"birth": "-> S : 2", "death": "E -> : E"}
    scenario = scenario.replace(flows=scenario.to_dict()["flows"] | vital)
    assert (epipath.simulate(scenario, seed=1, model_class=Counting).counts[0, 1:] == tallies).all()


@stochastic_engines
def test_run_k_is_the_same_whatever_the_runs_and_workers(engine):
    scenario = SMALL.replace(changes=[{"at": 7.5, "set": {"beta": 0.5}, "move": "S -> R : 20"}])
    many = epipath.simulate(scenario, engine, 12 if engine == "agents" else 300, seed=1, workers=2)
    for runs in (1, 3, 10):
        few = epipath.simulate(scenario, engine, runs, seed=1, workers=1)
        assert (few.counts == many.counts[:runs]).all()
        assert (few.infections == many.infections[:runs]).all()
    assert len({run.tobytes() for run in many.counts}) == many.runs
    assert (epipath.simulate(scenario, engine, seed=2).counts != many.counts[:1]).any()


@exact_engines
@pytest.mark.parametrize("season", ["1", "(1 + sin(t))"])
def test_run_k_is_the_same_whatever_the_output_interval(engine, season):
    flows = {"infection": f"S -> I : beta * {season} * S * I / N", "recovery": "I -> R : gamma * I"}
    fine, coarse = (
        epipath.simulate(SMALL.replace(flows=flows, every=every), engine, 10, 1, 1)
        for every in (0.25, 7)
    )
    assert coarse.times[-1] == 30
    assert (fine.counts[:, np.isin(fine.times, coarse.times)] == coarse.counts).all()


def test_a_drawn_seed_is_reported_and_repeats():
    first = epipath.simulate(SMALL, "exact")
    assert (
        epipath.simulate(SMALL, "exact", seed=np.int64(first.seed)).counts == first.counts
    ).all()


def test_streaming_gives_the_same_runs_in_small_batches():
    scenario = SMALL.replace(every=0.001)
    batches = list(epipath.stream(scenario, "exact", 100, 1))
    assert max(batch.runs for batch in batches) < 25
    assert (
        np.concatenate([batch.counts for batch in batches])
        == epipath.simulate(scenario, "exact", 100, 1).counts
    ).all()


@stochastic_engines
def test_a_run_ends_when_everyone_dies_or_nothing_can_happen(engine):
    dying = pool({"death": "X -> : 50"}, 200, until=1e9, every=1e8)
    assert epipath.simulate(dying, engine, seed=1).series("X")[0].tolist() == [200] + [0] * 10
    for idle in (pool({}, 5), SMALL.with_parameters(beta=0, gamma=0), SMALL.with_initial(S=0, I=0)):
        assert (
            np.ptp(epipath.simulate(idle, engine, 8, seed=1, workers=1).counts, axis=1).max() == 0
        )


@on_engines("agents", "rejection", "leap", "ode")
def test_empty_regions_and_lanes_stay_empty(engine):
    scenario = two_towns(
        {"rate": 0, "duration": 1}, regions={"a": {"initial": {"S": 9, "I": 1}}, "b": {}}
    )
    assert not epipath.simulate(scenario, engine, seed=1).counts[:, :, 1:].any()


@on_engines("agents", "exact", "rejection", "leap", "ode")
def test_a_negative_rate_stops_the_run_with_flow_place_time_and_state(engine):
    scenario = pool({"birth": "-> X : 10", "odd": "-> X : (20.5 - X) / 1000"})
    with pytest.raises(
        RateError, match=r"flow 'odd' in 'all' has the rate -.* at time [1-9].*, where X = \d"
    ):
        epipath.simulate(scenario, engine, 8, seed=1, workers=1)


@on_engines("agents", "exact", "rejection", "leap")
def test_an_infinite_rate_stops_the_run(engine):
    with pytest.raises(RateError, match="flow 'birth' .* X = 3"):
        epipath.simulate(pool({"birth": "-> X : 10 / (3 - X)"}), engine, seed=1)


@pytest.mark.parametrize("name", epipath.builtin_names())
@pytest.mark.filterwarnings("ignore:rounding")
def test_each_builtin_runs_on_every_engine(name, monkeypatch):
    monkeypatch.setattr("epipath.abm.compiled.lanes.suits", lambda system: False)
    scenario = epipath.load(name).replace(until=5)
    scenario = scenario.replace(scale=0.01) if scenario.population > 1e5 else scenario
    ode = epipath.simulate(scenario, "ode").counts[0, -1]
    for engine in ("agents", "exact", "leap"):
        last = epipath.simulate(scenario, engine, seed=1).counts[0, -1]
        assert np.abs(last - ode).max() < 10 * np.sqrt(ode.max())


def test_too_many_agents_are_refused_at_once():
    with pytest.raises(EpipathError, match="exact engine.*--scale"):
        epipath.simulate(SMALL.replace(scale=1e10))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "exakt"}, "Did you mean 'exact'"),
        ({"runs": 0}, "runs must be"),
        ({"seed": -1}, "seed must be"),
        ({"workers": 1.5}, "workers must be"),
        ({"engine": "leap", "history": True}, "leap engine cannot record a history"),
        ({"engine": "ode", "history": True}, "ode engine cannot honour history"),
        ({"engine": "leap", "epsilon": 5}, "epsilon must be"),
        ({"engine": "exact", "epsilon": 0.1}, "belongs to the leap engine"),
        ({"by": "home"}, "need round trips"),
        ({"agent_class": int}, "subclass of epipath.Person"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(EpipathError, match=message):
        epipath.simulate(SMALL, **options)


PLAIN_PROCESSOR = """
import sys, epipath, llvmlite.binding as llvm
from unittest.mock import Mock
llvm.get_host_cpu_name = Mock(return_value="generic")
llvm.get_host_cpu_features = llvm.FeatureMap
print(epipath.simulate("sir", sys.argv[1], 70, 1, 1).series().sum(axis=1).tolist())
assert llvm.get_host_cpu_name.called
"""


@pytest.mark.parametrize("engine", ["exact", "leap"])
def test_a_processor_without_vector_extensions_gives_the_same_runs(engine):
    plain = subprocess.check_output([sys.executable, "-c", PLAIN_PROCESSOR, engine], text=True)
    here = epipath.simulate("sir", engine, 70, 1).series().sum(axis=1)
    assert plain.strip() == str(here.tolist())
