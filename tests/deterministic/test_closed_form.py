"""R0 as a formula: against formulas derived by hand, and against numbers at other parameters."""

import os
import subprocess
import sys

import numpy as np
import pytest
import sympy

import epipath
from epipath import Scenario
from epipath.deterministic import NotDefined, r0
from epipath.deterministic.symbolic import closed_form_r0
from support import case, sir


def model(infected, start, flows, parameters):
    ends = (flow.split(":")[0].split("->") for flow in flows)
    names = list(dict.fromkeys(name.strip() for pair in ends for name in pair if name.strip()))
    return Scenario(
        until=1,
        compartments=names,
        infected=infected.split(),
        parameters=parameters,
        flows={f"f{n}": flow for n, flow in enumerate(flows)},
        initial=start,
    )


def deaths(names, rate="mu"):
    return [f"{name} -> : {rate} * {name}" for name in names.split()]


def by_hand(text, scenario):
    return sympy.parse_expr(text, {name: sympy.Symbol(name) for name in scenario.parameters})


TEXTBOOK = {
    "treatment with relapse": (
        model(
            "E I",
            {"S": 99, "I": 1},
            [
                *("-> S : L", "S -> E : b * S * I / N", "T -> E : c * T * I / N"),
                *("E -> I : nu * E", "E -> T : r1 * E", "I -> T : (1 - p) * r2 * I"),
                *("I -> E : p * r2 * I", *deaths("S E I T")),
            ],
            {"L": 2, "b": 3, "c": 1, "nu": 0.2, "r1": 0.3, "r2": 0.7, "p": 0.4, "mu": 0.02},
        ),
        "b * nu / ((mu + nu + r1) * (mu + r2) - nu * p * r2)",
    ),
    "two strains": (
        model(
            "I J",
            {"S": 99, "I": 1},
            [
                *("-> S : mu * N", "S -> I : a * S * I / N", "S -> J : b * S * J / N"),
                *("I -> S : g * I", "J -> S : h * J", *deaths("S I J")),
            ],
            {"a": 0.5, "b": 0.7, "g": 0.1, "h": 0.3, "mu": 0.01},
        ),
        "Max(a / (g + mu), b / (h + mu))",
    ),
    "cholera with a saturating dose": (
        model(
            "I B",
            {"S": 999, "I": 1},
            [
                *("-> S : L", "S -> I : a * S * B / (K + B)", "I -> R : g * I", "-> B : e * I"),
                *("B -> : d * B", *deaths("S I R")),
            ],
            {"L": 1, "a": 1, "K": 1e4, "g": 0.2, "e": 10, "d": 0.33, "mu": 0.001},
        ),
        "a * e * L / (mu * K * d * (g + mu))",
    ),
    "rabies in foxes that grow logistically": (
        model(
            "E I",
            {"S": 90, "I": 1},
            [
                *("-> S : a * S", "S -> E : b * S * I", "E -> I : s * E", "I -> : k * I"),
                *deaths("S E I", "(mu + (a - mu) * N / K)"),
            ],
            {"a": 1, "b": 0.8, "s": 13, "k": 73, "mu": 0.5, "K": 200},
        ),
        "b * K * s / ((s + a) * (k + a))",
    ),
    "a leaky vaccine, and treatment with a cap": (
        model(
            "I",
            {"S": 99, "I": 1},
            [
                *("S -> V : p * S", "V -> S : w * V", "S -> I : b * S * I / N"),
                *("V -> I : e * b * V * I / N", "I -> S : g * I + min(cap, r * I)"),
            ],
            {"p": 0.1, "w": 0.03, "b": 0.9, "e": 0.2, "g": 0.1, "cap": 5, "r": 0.3},
        ),
        "b * (w + e * p) / ((w + p) * (g + r))",
    ),
    "a vector with two hosts": (
        model(
            "I J W",
            {"S": 50, "T": 80, "V": 500, "W": 1},
            [
                *("-> S : A", "-> T : B", "-> V : C", "S -> I : a * S * W", "T -> J : b * T * W"),
                *("V -> W : V * (c * I + d * J)", *deaths("S I T J"), *deaths("V W", "m")),
            ],
            {"A": 1, "B": 2, "C": 50, "m": 0.1, "mu": 0.02} | dict.fromkeys("abcd", 2e-4),
        ),
        "sqrt(C * (a * c * A + b * d * B) / (m * mu)**2)",
    ),
    "three places with the same rates, and any travel": (
        sir(
            regions={name: {"initial": {"S": 100 * n, "I": 1}} for n, name in enumerate("abc", 1)},
            paths={
                "road": {"between": ["a", "b"], "rate": 0.1, "back_rate": 0.03},
                "rail": {"between": ["b", "c"], "rate": 0.02},
            },
        ),
        "beta / gamma",
    ),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_the_formula_is_the_one_derived_by_hand(name):
    scenario, text = TEXTBOOK[name]
    form, expected = closed_form_r0(scenario), by_hand(text, scenario)
    random = np.random.default_rng(1)
    for _ in range(3):
        point = {symbol: value * random.uniform(0.8, 1.2) for symbol, value in form.values.items()}
        assert float(form.expression.subs(point)) == pytest.approx(float(expected.subs(point)))
    assert sum(sympy.count_ops(line) for _, line in form.lines) <= 2 * sympy.count_ops(expected)


def read_from_the_last_line_up(form, parameters):
    values = {sympy.Symbol(name): value for name, value in parameters.items()}
    named = dict(form.lines)
    formula = named.pop(sympy.Symbol("R_0"))
    for _ in named:
        formula = formula.xreplace(named)
    return float(formula.xreplace(values))


def test_ebola_is_a_sum_over_three_routes():
    scenario = case("models/ebola")
    form = closed_form_r0(scenario, seconds=0)
    assert form.routes == pytest.approx({"I": 0.4985568, "H": 0.4243136, "F": 1.7711229})
    terms = sorted(float(term.xreplace(form.values)) for term in form.lines[0][1].args)
    assert terms == pytest.approx([0.4243136, 0.4985568, 1.7711229])
    assert read_from_the_last_line_up(form, scenario.parameters) == pytest.approx(2.69399326)


def test_one_formula_gives_both_variants_of_malaria():
    high = case("models/malaria")
    form = closed_form_r0(high)
    assert closed_form_r0(high.with_variant("low")).lines == form.lines
    assert [str(symbol) for symbol, _ in form.lines] == ["R_0", "Sv", "Sh"]
    for scenario, expected in ((high, 4.44022273), (high.with_variant("low"), 1.12666430)):
        assert read_from_the_last_line_up(form, scenario.parameters) == pytest.approx(expected)
        values = {sympy.Symbol(name): value for name, value in scenario.parameters.items()}
        assert float(form.expression.xreplace(values)) == pytest.approx(expected)


@pytest.mark.slow
def test_the_formulas_do_not_depend_on_the_hash_seed():
    program = (
        "import epipath\n"
        "from epipath.deterministic.symbolic import closed_form_r0\n"
        "for name in 'sveit', 'siqs-screening':\n"
        "    form = closed_form_r0(epipath.load(name))\n"
        "    print(form, form.lines, form.matrix, form.given)"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | seed)
        for seed in ({"PYTHONHASHSEED": "1"}, {"PYTHONHASHSEED": "2"})
    )
    assert b"theta_d" in first
    assert first == second


def test_random_models_get_a_formula_that_holds_elsewhere_or_a_reason():
    random, found = np.random.default_rng(1), 0
    for count in (2, 3, 3, 4, 4, 12):
        names = [f"I{n}" for n in range(count)]
        links = [(a, b) for a in names for b in names if a != b and random.random() < 0.4]
        flows = [f"{a} -> {b} : k{a}{b} * {a}" for a, b in links]
        flows += [f"S -> {random.choice(names[:2])} : b{a} * S * {a} / N" for a in names]
        flows += [f"{a} -> S : g{a} * {a}" for a in names]
        keys = [flow.split(": ")[1].split()[0] for flow in flows]
        before, after = (dict(zip(keys, random.random(len(keys)), strict=True)) for _ in "ab")
        scenario = model(" ".join(names), {"S": 100}, flows, before)
        try:
            form = closed_form_r0(scenario)
        except NotDefined as error:
            reason = str(error)
            continue
        expected = r0(scenario.with_parameters(**after))
        assert read_from_the_last_line_up(form, after) == pytest.approx(expected)
        found += 1
    assert found >= 4
    assert "too long" in reason


def test_a_parameter_that_is_zero_stays_in_the_formula():
    scenario, _ = TEXTBOOK["treatment with relapse"]
    assert sympy.Symbol("p") in closed_form_r0(scenario.with_parameters(p=0)).expression.atoms()


def test_a_long_chain_of_derived_parameters_is_not_written_out():
    chain = {f"p{n}": f"p{n - 1} / (1 + p{n - 1} + p{n - 1}^2)" for n in range(1, 25)}
    scenario = sir(parameters={"p0": 0.3, **chain, "beta": "3 * p24", "gamma": 0.1})
    form = closed_form_r0(scenario)
    assert float(form.expression.xreplace(form.values)) == pytest.approx(r0(scenario))
    assert len(str(form)) < 20_000


def test_the_formula_of_two_linked_towns_holds_at_other_parameters():
    scenario = epipath.load("surabaya-gresik")
    formula, other = closed_form_r0(scenario), {"x1": 0.3, "x2": 0.07}
    values = formula.values | {sympy.Symbol(name): value for name, value in other.items()}
    expected = r0(scenario.with_parameters(**other))
    assert float(formula.expression.xreplace(values)) == pytest.approx(expected)
