import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import epipath
from epipath import EpipathError, EpipathWarning, NotDefined, Scenario
from epipath.deterministic import Linearisation, equilibria
from epipath.deterministic.symbolic import closed_form_r0
from support import pool, sir, two_towns

INFECTION, RECOVERY = "S -> I : beta * S * I / N", "I -> R : gamma * I"


def test_a_closed_sir():
    analysis = epipath.analyze(sir())
    assert analysis.r0 == pytest.approx(3, rel=1e-12)
    assert analysis.sensitivity == pytest.approx({"beta": 1, "gamma": -1}, abs=1e-6)
    assert analysis.threshold("gamma") == pytest.approx(0.3, rel=1e-9)
    assert analysis.equilibria[0].eigenvalues == pytest.approx([0.2, 0, 0])
    stabilities = [
        equilibria(sir().with_parameters(beta=beta))[0].stability for beta in (0.09, 0.1, 0.11)
    ]
    assert stabilities == ["stable", "critical", "unstable"]


def test_a_places_own_r0_counts_leaving_as_removal():
    assert epipath.analyze(two_towns()).r0_by_place == pytest.approx({"a": 1.5, "b": 1.5})


def test_the_closed_form_of_a_host_and_a_vector_has_its_square_root_and_totals():
    scenario = Scenario(
        until=1,
        compartments=["S", "I", "M", "V"],
        infected=["I", "V"],
        parameters={"a": 0.01, "b": 0.002, "g": 0.1, "m": 0.5},
        flows={
            "bite": ["S -> I : a * S * V", "M -> V : b * M * I"],
            "end": ["I -> S : g * I", "V -> M : m * V"],
        },
        initial={"S": 99, "I": 1, "M": 1000},
    )
    a, b, g, m, hosts, vectors = sympy.symbols("a b g m N_1 N_2")
    form = closed_form_r0(scenario, seconds=120)
    assert sympy.cancel(form.expression**2 - a * b * hosts * vectors / (g * m)) == 0
    assert (form.values[hosts], form.values[vectors]) == (100, 1000)


def test_the_closed_form_says_when_it_gives_up():
    with pytest.raises(NotDefined, match="degree 4"):
        closed_form_r0(epipath.load())


def test_both_branches_of_a_backward_bifurcation():
    """With saturating treatment, the endemic levels of this SIS are the roots of a quadratic."""
    flows = {"infection": "S -> I : 2 * S * I / N", "recovery": "I -> S : I + 3 * I / (1 + I / 20)"}
    scenario = sir(compartments=["S", "I"], flows=flows)
    points = equilibria(scenario)
    assert epipath.r0(scenario) == pytest.approx(0.5)
    assert [point.stability for point in points] == ["stable", "unstable", "stable"]
    roots = np.roots(np.polymul([-2 / 1000, 1], [1 / 20, 1]) - [0, 0, 3])
    assert [point.state["all"]["I"] for point in points[1:]] == pytest.approx(
        sorted(roots), rel=1e-9
    )


def test_each_strain_of_two_has_its_own_equilibrium():
    flows = {
        "new": ["S -> I : 2 * S * I / N", "S -> R : 4 * S * R / N"],
        "end": ["I -> S : I", "R -> S : R"],
    }
    points = equilibria(sir(flows=flows, infected=["I", "R"]))
    assert np.array([point.values for point in points]) == pytest.approx(
        np.array([[1000, 0, 0], [500, 500, 0], [250, 0, 750]])
    )
    assert [point.stability for point in points] == ["unstable", "unstable", "stable"]


@settings(max_examples=12)
@given(st.lists(st.floats(0.05, 3), min_size=5, max_size=5), st.integers(1, 12))
def test_routh_hurwitz_agrees_with_the_eigenvalues_on_random_models(rates, stages):
    beta, gamma, waning, death, saturation = rates
    flows = {
        "infection": f"S -> I : 4 * {beta} * S * I / N * (1 + {saturation} * I / N)",
        "recovery": f"I -> R : {gamma} * I",
        "waning": f"R -> S : {waning} / 5 * R",
        "vital": [f"-> S : {death}", *(f"{name} -> : {death} / 1000 * {name}" for name in "SIR")],
    }
    for point in equilibria(
        sir(flows=flows, timing={"R": {"distribution": "erlang", "stages": stages}})
    ):
        assert point.linearisation.routh_stability == point.stability


def test_routh_hurwitz_on_random_matrices():
    random, verdicts = np.random.default_rng(1), set()
    for size in [*range(1, 9)] * 12:
        matrix = random.normal(size=(size, size))
        growth = random.choice([-0.1, 0, 0.1])
        linear = Linearisation(
            matrix - (np.linalg.eigvals(matrix).real.max() - growth) * np.eye(size)
        )
        assert linear.polynomial == pytest.approx(np.poly(linear.matrix), rel=1e-6, abs=1e-8)
        verdicts.add((growth, linear.stability, linear.routh_stability))
    assert verdicts == {
        (-0.1, "stable", "stable"),
        (0, "critical", "critical"),
        (0.1, "unstable", "unstable"),
    }


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"infected": []}, "no compartment is infected"),
        ({"flows": {"a": INFECTION}}, "V is singular.*never ends in all.I"),
        (
            {"flows": {"a": INFECTION, "b": RECOVERY, "c": "R -> I : R"}, "infected": ["I", "R"]},
            "V is singular",
        ),
        ({"flows": {"a": INFECTION, "b": RECOVERY, "c": "-> S : 5"}}, "keeps growing"),
        ({"flows": {"a": INFECTION, "b": RECOVERY, "c": "-> S : N"}}, "keeps growing"),
        ({"flows": {"a": INFECTION, "b": RECOVERY, "c": "S -> : S"}}, "dies out"),
        ({"flows": {"a": INFECTION, "b": RECOVERY, "c": "-> I : 1"}}, "flow 'c' makes new cases"),
        ({"flows": {"a": "S -> I : S * sqrt(I)", "b": RECOVERY}}, "no finite slope"),
    ],
)
def test_a_model_without_r0_gets_an_explanation(keys, reason):
    with pytest.raises(NotDefined, match=reason):
        epipath.r0(sir(**keys))
    summary = epipath.analyze(sir(**keys)).to_dict()
    assert summary["r0"] is None
    assert summary["explanations"]["r0"]


@pytest.mark.parametrize(
    ("extra", "violated"),
    [
        (None, []),
        ("S -> R : S * (0.9 - R / N) / 1000", ["A1"]),
        ("R -> S : 2", ["A2", "A5", "Positivity"]),
        ({"flow": "R -> S : R", "infection": True}, ["A3"]),
        ("S -> I : S / 100", ["A4", "A5"]),
        ("-> S : N / 100", ["A5", "Boundedness"]),
    ],
)
def test_each_assumption_can_be_violated(extra, violated):
    analysis = epipath.analyze(sir(flows={"a": INFECTION, "b": RECOVERY, "c": extra}))
    assert [found.name for found in analysis.assumptions if found.status == "violated"] == violated


def test_an_infinite_slope_violates_the_lipschitz_bound():
    assert epipath.analyze(pool({"growth": "-> X : sqrt(X)"})).assumptions[-1].status == "violated"


@pytest.mark.parametrize("uneven", [False, True])
def test_r0_of_a_ring_of_1000_regions(uneven):
    betas = 0.3 + 1e-4 * np.cos(np.arange(1000) * 2 * np.pi / 1000) * uneven
    ring = nx.cycle_graph(1000)
    nx.set_node_attributes(
        ring, {n: {"population": 100, "beta": beta} for n, beta in enumerate(betas)}
    )
    analysis = epipath.analyze(sir(geography={"graph": ring, "rate": 0.05}))
    transfers = 0.1 * np.eye(1000) + 0.05 * nx.laplacian_matrix(ring).toarray()
    symmetric = np.sqrt(betas)[:, None] * np.linalg.inv(transfers) * np.sqrt(betas)
    assert analysis.r0 == pytest.approx(np.linalg.eigvalsh(symmetric)[-1], rel=1e-9)
    assert analysis.closed_form is None
    assert "left out" in analysis.explanations["closed_form"]


def test_the_effective_r_is_r0_times_the_susceptible_share_and_follows_changes():
    scenario = sir(until=40, changes=[{"at": 20, "set": {"beta": 0.15}}])
    susceptible = epipath.simulate(scenario, "ode").series("S")[0] / 1000
    assert epipath.effective_r(scenario) == pytest.approx(
        np.where(scenario.times < 20, 3, 1.5) * susceptible
    )


@pytest.mark.parametrize("copies", [1, 200])
def test_stiff_models_small_and_large(copies):
    flows = {"fast": ["S -> I : 1e7 * S", "I -> S : 1e7 * I"], "slow": "I -> R : 0.2 * I"}
    scenario = sir(flows=flows, regions={str(n): {"initial": {"S": 1}} for n in range(copies)})
    assert epipath.simulate(scenario, "ode").series("R")[0, -1] / copies == pytest.approx(
        1 - np.exp(-1), rel=1e-6
    )


def test_a_flow_out_of_an_empty_compartment_stops():
    scenario = pool({"in": "-> X : 1", "out": "X -> : 3"}, 10)
    assert epipath.simulate(scenario, "ode").series("X")[0] == pytest.approx(
        [10, 8, 6, 4, 2] + [0] * 6, abs=1e-6
    )


def test_a_solution_that_blows_up_is_reported():
    with pytest.raises(EpipathError, match="time 1|time 0.99"):
        epipath.simulate(pool({"growth": "-> X : X^2"}, 1), "ode")


def test_rk4_has_order_four_and_warns_of_a_large_step():
    scenario = sir(until=40, every=2)
    truth = epipath.simulate(scenario, "ode").counts
    errors = [
        np.abs(epipath.simulate(scenario, "ode", rk4_step=h).counts - truth).max()
        for h in (0.5, 0.25)
    ]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.1)
    with pytest.warns(EpipathWarning, match="step 8 is too large"):
        epipath.simulate(scenario, "ode", rk4_step=8)


@pytest.mark.parametrize("name", ["dengue", "sveit", "sir"])
def test_the_quick_search_finds_what_the_patient_one_does(name):
    scenario = epipath.load(name)
    quick, patient = (epipath.deterministic.equilibria(scenario, patient=p) for p in (False, True))
    assert [point.stability for point in quick] == [point.stability for point in patient]
    for one, other in zip(quick, patient, strict=True):
        assert one.values == pytest.approx(other.values, rel=1e-8)
