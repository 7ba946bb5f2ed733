"""Global stability: proved where the literature proves it, and never where it is false."""

import numpy as np
import pytest
import sympy

import epipath
from epipath.deterministic import drift
from epipath.deterministic.global_stability.signs import Bound, Prover
from support import case, sir

VITAL = {"birth": "-> S : 20", "death": ["S -> : 0.02*S", "I -> : 0.02*I", "R -> : 0.02*R"]}


def examined(infection, beta=0.05, **flows):
    flows = {"infection": f"S -> I : {infection}", "recovery": "I -> R : gamma*I"} | VITAL | flows
    return epipath.analyze(
        sir(flows=flows, parameters={"beta": beta, "gamma": 0.1})
    ).global_stability


def test_sveit_below_its_threshold_is_proved_and_its_function_falls():
    scenario = epipath.load("sveit").with_variant("disease-free")
    analysis = epipath.analyze(scenario)
    found = analysis.global_stability
    assert (found.conclusion, found.general, found.irreducible) == ("globally stable", True, False)
    assert [str(bound.total) for bound in found.region] == ["E + I + S + T + V", "S", "V"]
    states = np.random.default_rng(1).random((500, 5)) * [*found.limits[1:], 5, 5, 5]
    change = drift(scenario.system, states)[:, 2:] @ found.lyapunov.values
    assert (change <= (analysis.r0 - 1) * states[:, 3] + 1e-12).all()
    states[:, :2] = found.limits[1:]
    change = drift(scenario.system, states)[:, 2:] @ found.lyapunov.values
    assert change == pytest.approx((analysis.r0 - 1) * states[:, 3])


def test_a_backward_bifurcation_is_never_globally_stable():
    scenario = case("models/reinfection")
    found = epipath.analyze(scenario).global_stability
    assert (found.conclusion, found.condition) == ("not globally stable", "violated")
    assert sum(found.witness.values()) <= 417 / 0.016
    # Below the fold no endemic point gives it away, and the method still proves nothing.
    found = epipath.analyze(scenario.with_parameters(bc=1.0)).global_stability
    assert (found.conclusion, found.condition) == ("undecided", "violated")


@pytest.mark.parametrize(
    ("infection", "beta", "conclusion"),
    [
        ("beta*S*I/N", 0.05, "globally stable"),
        ("beta*S*I/N", 0.5, "unstable"),
        ("beta*S*I/(1000 + I)", 0.05, "globally stable"),
        ("beta*S*(1 - exp(-I/1000))", 0.05, "checked numerically"),
        ("beta*S*I*(1 + I/500)/1000", 0.05, "undecided"),
    ],
)
def test_only_a_proof_is_called_globally_stable(infection, beta, conclusion):
    assert examined(infection, beta).conclusion == conclusion


def test_a_closed_epidemic_dies_out_but_does_not_return():
    found = epipath.analyze(sir(parameters={"beta": 0.05, "gamma": 0.1})).global_stability
    assert found.conclusion == "infection dies out"
    assert dict(found.hypotheses)["disease-free system"] == "violated"


def test_a_population_that_can_stay_extinct_has_two_points_of_rest():
    found = examined("beta*S*I/1000", 0.02, birth="-> S : 0.04*S*2000/(1000 + N)")
    assert dict(found.hypotheses)["disease-free system"] == "violated"
    assert found.conclusion in ("infection dies out", "undecided")


def test_the_prover_shows_nothing_that_is_false():
    x, y = states = sympy.symbols("x y")
    region, random = (
        [Bound(x + y, sympy.Integer(3)), Bound(x, sympy.Integer(2))],
        np.random.default_rng(1),
    )
    points = random.random((3000, 2)) * [2, 3]
    points, shown = points[points.sum(axis=1) <= 3], 0
    for _ in range(60):
        formula = sum(random.integers(-2, 3, 4) * [x, y, x * y, x**2]) + int(random.integers(8))
        if Prover(states, {}).shows(sympy.sympify(formula), region):
            shown += 1
            assert np.min(sympy.lambdify(states, formula)(*points.T)) >= 0
    assert 10 < shown < 55
