import itertools
import warnings

import pytest

import epipath
from epipath import EpipathWarning, Scenario, ScenarioError
from support import CASES, case, on_engines, sir

pytestmark = pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")


def model(infected, *flows, **keys):
    names = sorted({word for flow in flows for word in flow.split(":")[0].split() if word != "->"})
    named = {f"f{n}": flow for n, flow in enumerate(flows)}
    return Scenario(
        until=1, compartments=names, infected=infected.split(), flows=named, initial={}, **keys
    )


def infections(scenario):
    return [flow.name for flow in scenario.system.flows if flow.infection]


def test_the_roles_do_not_depend_on_the_order_of_compartments():
    scenario = case("models/host-vector")
    for order in itertools.permutations(scenario.compartments):
        roles = scenario.replace(compartments=order).roles
        assert {frozenset(s.compartments) for s in roles.species} == {
            frozenset(["Sh", "Ih"]),
            frozenset(["Sv", "Iv"]),
        }
        assert roles.origins == {"Ih": ("Sh",), "Iv": ("Sv",)}


@pytest.mark.parametrize(
    ("infected", "flows", "unlisted"),
    [
        ("E", ["S -> E : S * I", "E -> I : E", "I -> R : I"], "I"),
        ("I", ["S -> E : S * I", "E -> F : E", "F -> E : F", "F -> I : F", "I -> S : I"], "EF"),
        ("I", ["S -> I : S * (I + A)", "S -> A : S * (I + A)", "A -> S : A", "I -> S : I"], "A"),
        ("I", ["S -> I : S * W", "-> W : I", "W -> : W", "I -> : I"], "W"),
        ("I", ["S -> I : S * I", "I -> R : I", "R -> I : R"], "R"),
        ("I", ["S -> E : S * I", "E -> I : E + E * I", "I -> S : I"], "E"),
        ("I", ["S -> I : S * V", "I -> S : I", "M -> V : M * I", "V -> M : V"], "V"),
        ("i", ["-> e : i * (1 - e - i)", "e -> i : e", "i -> : i"], "e"),
        ("I", ["S -> I : S * I", "I -> R : I", "R -> I : R * I", "R -> S : R"], ""),
        ("I", ["S -> I : S + S * I", "I -> R : I", "R -> S : R"], ""),
        ("I", ["S -> I : S", "I -> S : I", "-> S : N", "S -> : S"], ""),
        ("I", ["S -> I : S * I / (S + I + Q)", "I -> Q : I", "Q -> R : Q"], ""),
        ("I", ["S -> I : S * I / (1 + M)", "-> M : I", "M -> : M", "I -> S : I"], ""),
        ("I", ["S -> I : S * (N - S)", "I -> S : I"], ""),
    ],
)
def test_carriers_that_infected_omits(infected, flows, unlisted):
    assert model(infected, *flows).roles.unlisted == tuple(unlisted)


@pytest.mark.parametrize(
    ("infected", "flows", "new", "reservoirs"),
    [
        ("I", ["S -> : S * I", "-> I : S * I", "I -> : I"], ["f1"], ""),
        ("I", ["-> I : 2 * I", "I -> : I"], ["f0"], ""),
        ("I", ["-> I : I * (9 - I)", "I -> : I"], ["f0"], ""),
        ("I", ["-> I : 2", "I -> : I"], [], ""),
        (
            "E I",
            ["S -> : S * I", "-> E : S * I", "E -> : (3 + 1) * E", "-> I : 3 * E", "I -> : I"],
            ["f1"],
            "",
        ),
        (
            "E I A",
            ["S -> E : S * (I + A)", "E -> : 3 * E", "-> I : 0.2 * 3 * E", "-> A : 0.8 * 3 * E"],
            ["f0"],
            "",
        ),
        ("I H", ["S -> I : S * I", "I -> R : I", "-> H : I / 9", "H -> : H"], ["f0", "f2"], ""),
        ("E I", ["S -> E : S * I", "E -> : 2 * E", "-> I : 1.5 * E", "I -> R : I"], ["f0"], ""),
        ("x y", ["-> x : y", "-> y : 2 * x", "x -> : 3 * x", "y -> : 3 * y"], ["f0", "f1"], ""),
        ("I W", ["S -> I : S * W", "-> W : I / (1 + I)", "W -> : W", "I -> : I"], ["f0"], "W"),
        (
            "I U W",
            ["S -> I : S * U", "-> U : 2 * I", "U -> W : U", "W -> : W", "I -> : I"],
            ["f0"],
            "UW",
        ),
        ("I W", ["-> I : (1 - I) * W", "-> W : 2 * I", "W -> : 3 * W", "I -> : I"], ["f0"], "W"),
        ("I C", ["S -> I : S * I", "-> C : S * I", "I -> S : I"], ["f0"], ""),
    ],
)
def test_which_arrows_from_outside_are_infections(infected, flows, new, reservoirs):
    scenario = model(infected, *flows)
    assert (infections(scenario), scenario.roles.reservoirs) == (new, tuple(reservoirs))
    assert set(scenario.cases) == set(infected.split()) - {*reservoirs, "C"}


def test_a_shared_last_stop_does_not_join_two_species():
    flows = ["S -> I : S * V", "M -> V : M * I", "I -> D : I", "V -> D : V"]
    assert len(model("I V", *flows).roles.species) == 2


def test_species_can_be_named():
    flows = ["S -> : S * I + S", "-> I : 2 * S * I / 2", "I -> : I"]
    assert [s.name for s in model("I", *flows).roles.species] == ["I", "S"]
    roles = model("I", *flows, species={"people": ["S", "I"]}).roles
    assert ([s.name for s in roles.species], roles.origins) == (["people"], {"I": ("S",)})
    for species, message in (
        ({"a": ["X"]}, "unknown compartment"),
        ({"a": ["S"], "b": ["S"]}, "belongs to 'a'"),
        ({"a": []}, "list the"),
    ):
        with pytest.raises(ScenarioError, match=message):
            sir(species=species)


def test_a_counter_stays_in_n_with_a_warning():
    with pytest.warns(EpipathWarning, match=r'the counter C.*N = "S \+ I \+ R" in \[definitions\]'):
        scenario = case("models/counter")
    assert epipath.simulate(scenario, "ode").series("S")[0, -1] == pytest.approx(2027, abs=0.5)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scenario.with_parameters(beta=1)  # a copy does not repeat the warning
        defined = scenario.replace(definitions={"N": "S + I + R"})
        counted = sir(until=300, initial={"S": 9990, "I": 10}, counters={"C": "infection"})
    for mended in (defined, counted):
        result = epipath.simulate(mended, "ode")
        assert result.series("S")[0, -1] == pytest.approx(594.477684)
        assert result.series("C")[0, -1] == pytest.approx(9990 - 594.477684)


@pytest.mark.parametrize(
    ("infected", "flows", "found"),
    [
        ("I V", ["S -> I : S * V / N", "M -> V : M * I / N"], "separate populations"),
        ("I", ["S -> : S * I / N", "-> I : S * I / N", "-> C : S * I / N"], "the counter C"),
        ("I W", ["S -> I : S * W / N", "-> W : I", "W -> : W"], "the reservoir W"),
        ("I", ["S -> I : S * I / N", "-> S : 1", "S -> : S", "I -> D : I"], "ever-growing D"),
        ("I J", ["S -> I : S * (I + J) / N", "T -> J : T * (I + J) / N"], None),
        ("I", ["S -> I : S * I / N", "I -> R : I"], None),
    ],
)
def test_n_that_adds_up_unlike_things(infected, flows, found):
    doubts = model(infected, *flows).roles.doubts
    assert [found in doubt for doubt in doubts] == ([True] if found else [])


def test_check_shows_what_was_found(cli):
    status, output, _ = cli("check", CASES / "models/reservoir.toml")
    assert status == 0
    assert "made up of S, I and R. Its infected are in I, and come from S." in output
    assert "a reservoir in W" in output


@on_engines("ode", "agents", "exact", "rejection", "leap")
def test_a_summary_keeps_the_species_apart(engine):
    """Nobody recovers here, so each species' infections are the rise of its infected."""
    flows = {"bite": ["S -> I : S * V / 400", "M -> V : M * I / 400"]}
    changes = [{"at": 1, "move": "M -> V : 7"}]
    keys = {"compartments": list("MVSI"), "infected": list("IV"), "species": {"people": list("SI")}}
    regions = {name: {"initial": {"S": 50, "I": 5, "M": 200}} for name in "ab"}
    result = epipath.simulate(
        sir(flows=flows, changes=changes, regions=regions, **keys), engine, 2, 1, 1
    )
    people, flies = result.summary("people"), result.summary("V")
    assert people["total_infections"].tolist() == pytest.approx(result.series("I")[:, -1] - 10)
    assert flies["total_infections"].tolist() == pytest.approx(result.series("V")[:, -1])
    assert people["peak"].tolist() == pytest.approx(result.series("I")[:, -1])
    assert set(result.summary(by_species=True)["species"]) == {"M+V", "people"}
    with pytest.raises(epipath.EpipathError, match="unknown species"):
        result.summary("birds")
