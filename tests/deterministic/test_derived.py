"""Equilibria, polynomials and indices as formulas: against those by hand, and other numbers."""

import json

import numpy as np
import pytest
import sympy

import epipath
from epipath import Scenario
from epipath.deterministic import equilibria
from epipath.deterministic.symbolic import Rational, derive, lay_groundwork, routh_hurwitz
from support import case, sir


def model(infected, start, flows, **parameters):
    flows = flows.split(";")
    ends = (flow.split(":")[0].split("->") for flow in flows)
    names = list(dict.fromkeys(name.strip() for pair in ends for name in pair if name.strip()))
    return Scenario(
        until=100,
        compartments=names,
        infected=infected.split(),
        parameters=parameters,
        flows={f"f{n}": flow for n, flow in enumerate(flows)},
        initial=start,
    )


SEIR = model(
    "E I",
    {"S": 99, "I": 1},
    "-> S : L; S -> E : b*S*I; E -> I : s*E; I -> R : g*I;"
    "S -> : mu*S; E -> : mu*E; I -> : mu*I; R -> : mu*R",
    L=2, b=0.01, s=0.3, g=0.2, mu=0.02,
)  # fmt: skip


def spelt_out(analysis, formula, where):
    names = dict(where) | {sympy.Symbol("R_0"): analysis.closed_form.expression}
    for _ in names:
        formula = formula.xreplace(names)
    return formula


def same(one, text):
    names = {name: sympy.Symbol(name) for name in ("S", "E", "I", "N_0", "beta", "gamma")}
    return sympy.cancel(one - sympy.parse_expr(text, names)) == 0


def test_the_seir_model_has_the_textbooks_formulas():
    analysis = epipath.analyze(SEIR)
    derived = analysis.derived
    assert str(derived.disease_free) == "[(S, L/mu), (E, 0), (I, 0), (R, 0)]"
    states = derived.to_dict()["endemic"]["states"]
    assert states["I"] == "mu*(R_0 - 1)/b"
    assert str(derived.endemic.solution) == "mu*(R_0 - 1)"
    found = derived.disease_free_polynomial
    [block] = found.blocks
    a1, a2 = (spelt_out(analysis, x, found.where) for _, x in block.coefficients)
    assert same(a1, "2*mu + s + g")
    assert same(a2, "(mu + s)*(mu + g) - b*s*L/mu")
    found = derived.endemic_polynomial
    constant = spelt_out(analysis, found.blocks[0].coefficients[-1][1], found.where)
    assert same(constant, "b*s*L - mu*(mu + s)*(mu + g)")
    assert all(value > 0 for _, value in found.blocks[0].conditions)
    assert same(derived.sensitivity.formulas["s"][1], "mu/(mu + s)")
    assert same(derived.jacobian[1, 2], "b*S")
    assert json.loads(json.dumps(analysis.to_dict()))["formulas"]["endemic"]["states"] == states


@pytest.mark.parametrize(
    ("name", "raised"),
    [
        ("sveit", {}),
        ("jakarta-seaitr", {"beta": 4}),
        pytest.param("dengue", {}, marks=pytest.mark.slow),
        pytest.param("siqs-screening", {}, marks=pytest.mark.slow),
    ],
)
def test_the_endemic_formulas_give_the_numerical_point_at_random_values(name, raised):
    scenario, random = epipath.load(name), np.random.default_rng(1)
    analysis = epipath.analyze(scenario)
    derived = analysis.derived
    for _ in range(3):
        drawn = {
            key: value * random.uniform(0.8, 1.2) * raised.get(key, 1)
            for key, value in scenario.parameters.items()
        }
        other = scenario.with_parameters(**drawn)
        values = {x: derived.values[x] for x in derived.totals}
        values |= {sympy.Symbol(key): value for key, value in drawn.items()}
        values[sympy.Symbol("R_0")] = epipath.deterministic.next_generation(other.system).r0
        points = [np.array([*each.values()])[1:] for each in derived.endemic.points(values)]
        [formula] = [each.real for each in points if each.real.min() > 0]
        assert formula == pytest.approx(equilibria(other)[-1].values, rel=1e-6)


def test_a_backward_bifurcation_has_two_roots_of_one_polynomial():
    analysis = epipath.analyze(case("models/reinfection"))
    point = analysis.derived.endemic
    forces = [8.0 * x.values[2] / x.values.sum() for x in analysis.equilibria[1:]]
    assert (len(point.coefficients), point.solution) == (4, None)
    assert point.roots == pytest.approx(forces)


def test_a_conserved_total_takes_the_place_of_an_equation():
    flows = {"infection": "S -> I : beta*S*I/N", "cure": "I -> R : gamma*I", "loss": "R -> S : w*R"}
    analysis = epipath.analyze(sir(flows=flows, parameters={"beta": 0.3, "gamma": 0.1, "w": 0.02}))
    point = analysis.derived.endemic
    states = {str(x): spelt_out(analysis, f, point.where) for x, f in point.states}
    assert same(states["S"], "N_0*gamma/beta")
    assert same(states["I"], "N_0*w*(beta - gamma)/(beta*(gamma + w))")


@pytest.mark.parametrize(
    ("flows", "reason"),
    [
        ("S -> I : b*S*I/N; I -> R : g*I", "no solution"),
        ("S -> I : b*S*(1 - exp(-I/N)); I -> S : g*I", "no quotient of polynomials"),
    ],
)
def test_a_formula_that_is_left_out_has_its_reason(flows, reason):
    derived = epipath.analyze(model("I", {"S": 99, "I": 1}, flows, b=0.5, g=0.2)).derived
    assert derived.endemic is None
    assert reason in derived.explanations["endemic"]


def test_a_formula_that_misses_the_numbers_is_not_shown():
    analysis = epipath.analyze(SEIR)
    ground = lay_groundwork(SEIR, analysis.closed_form)
    derived = derive(ground, [analysis.equilibria[-1].values * 1.01], {"s": 0.5, "b": 1.0})
    assert derived.endemic is None
    assert "does not give" in derived.explanations["endemic"]
    assert (list(derived.sensitivity.formulas), derived.sensitivity.left_out) == (["b"], ["s"])


@pytest.mark.parametrize("degree", [2, 3, 4, 5, 6])
def test_the_conditions_hold_just_when_all_roots_lie_on_the_left(degree):
    names, random = sympy.symbols(f"a1:{degree + 1}"), np.random.default_rng(1)
    conditions, seen = sympy.lambdify(names, routh_hurwitz(list(names))), set()
    for _ in range(200):
        matrix = random.normal(size=(degree, degree)) - np.eye(degree)
        stable = np.linalg.eigvals(matrix).real.max() < 0
        assert (min(conditions(*np.poly(matrix)[1:])) > 0) == stable
        seen.add(stable)
    assert len(seen) == 2


def test_quotients_keep_their_value_and_find_their_factors():
    a, b, c = symbols = sympy.symbols("a b c")
    ring, random = Rational({}, dict.fromkeys(symbols, 1.5)), np.random.default_rng(1)
    ring.allowance = 10**7
    assert ring.write(ring.read(sympy.expand((a + b) * (b + 2 * c)) / (a + b))) == b + 2 * c
    for _ in range(10):
        p, q, r = (sum(random.integers(-3, 4, 4) * [a, b * c, a * b, c**2]) + 1 for _ in range(3))
        formula = sympy.expand(p * q) / r - q / p
        point = {a: sympy.Rational(3, 7), b: sympy.Rational(5, 11), c: sympy.Rational(2, 13)}
        assert ring.write(ring.read(formula)).xreplace(point) == formula.xreplace(point)
    ring.allowance = 100
    with pytest.raises(epipath.deterministic.NotDefined, match="too long"):
        ring.read((a + b + c + 5) ** 8 + 1)
