"""Flows, written as equations and read back, keep their ODE."""

import warnings

import numpy as np
import pytest

from awkward import awkward
from epipath import Scenario, loads
from epipath.deterministic import drift
from epipath.model.chain import flow_rates
from epipath.model.formulas import evaluate, parse_arrow, parse_expression, write_expression
from literature import MODELS
from support import case

NAMES = ["S", "E", "I", "R", "V"]


def as_equations(scenario):
    sides = dict.fromkeys(scenario.compartments, "0")
    for specs in scenario.spec.flows.values():
        for arrow in (parse_arrow(text) for spec in specs for text in spec.flow):
            for end, sign in ((arrow.source, "-"), (arrow.target, "+")):
                if end:
                    sides[end] += f" {sign} ({write_expression(arrow.rate)})"
    with warnings.catch_warnings(record=True):
        warnings.simplefilter("always")
        return scenario.replace(flows=None, equations=sides)


def assert_same_ode(first, second):
    random, size = np.random.default_rng(1), first.system.initial.max()
    for time in (0.0, 3.7, 21.0):
        state = size * random.uniform(0.01, 1, len(first.system.bins))
        expected = drift(first.system, state, time)
        assert drift(second.system, state, time) == pytest.approx(expected, abs=1e-9 * size)


def random_model(seed):
    random = np.random.default_rng([14, seed])

    def pick(choices):
        return choices[random.integers(len(choices))]

    flows = []
    for _ in range(random.integers(3, 10)):
        source, target, other = random.permutation(NAMES)[:3]
        rate = pick(["a", "b", "(a + c)", "0.3", "1/7", "a * (1 - p)", "k", "b * (1 + p*cos(t))"])
        drive = pick(["1", "1", "I / N", "force", f"{other} / (1 + c*{other})", "exp(-p*I)"])
        term = f"{rate} * {source} * {drive}"
        flows += pick(
            [
                [f"{source} -> {target} : {term}"],
                [f"{source} -> {target} : p * {term}", f"{source} -> {other} : q * {term}"],
                [f"{source} -> {target} : c * {term}", f"{source} -> : (1 - c) * {term}"],
                [f"{source} -> {target} : {rate} * min({source}, 2)"],
                [f"{source} -> : {term}"],
                [f"-> {target} : {term}"],
                [f"-> {target} : {rate} * {pick(['N', '1', f'({source} + {target})'])}"],
            ]
        )
    with warnings.catch_warnings(record=True):
        return Scenario(
            until=1,
            compartments=NAMES,
            infected=["E", "I"],
            parameters={"a": 0.4, "b": 1.3, "c": 0.15, "p": 0.35, "q": "1 - p", "k": "a + b"},
            definitions={"force": "b * (I + p * E) / N"},
            initial=dict.fromkeys(NAMES, 5),
            flows={"all": flows},
        )


@pytest.mark.parametrize("seed", range(25))
def test_a_random_model_keeps_its_ode_with_no_negative_rate(seed):
    model = random_model(seed)
    again = as_equations(model)
    assert_same_ode(model, again)
    for state in np.random.default_rng(1).uniform(0, 30, (5, len(NAMES))):
        assert flow_rates(again.system, state, 3.0, again.system.epochs[0].constants).min() >= 0


@pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
@pytest.mark.parametrize("seed", range(20))
def test_an_awkward_model_keeps_its_ode_and_roles_and_is_not_blamed(seed):
    model = awkward(seed).scenario()
    again = as_equations(model)
    assert_same_ode(model, again)
    assert again.derivation.slips == ()
    assert again.roles.reservoirs == model.roles.reservoirs
    assert set(again.roles.infected) == set(model.roles.infected)
    assert loads(again.to_toml(flows=True)).spec.flows == again.spec.flows


@pytest.mark.filterwarnings("ignore::epipath.EpipathWarning")
@pytest.mark.parametrize(
    "model",
    [
        *MODELS,
        "boosting",
        "ebola",
        "host-vector",
        "logistic",
        "malaria",
        "reinfection",
        "reservoir",
    ],
)
def test_a_published_model_keeps_its_ode_and_is_not_blamed(model):
    scenario = case(f"models/{model}") if isinstance(model, str) else model().scenario
    again = as_equations(scenario)
    assert_same_ode(scenario, again)
    assert again.derivation.slips == ()


def test_any_tree_is_written_as_it_reads():
    random = np.random.default_rng(1)

    def formula(depth):
        if not depth:
            return random.choice(["a", "2.5e-7", "3", "west.I", "'a b'.'0-4'.I", "1e22"])
        form = random.choice(
            [*(f"({{}}) {sign} ({{}})" for sign in "+-*/^"), "-({})", "max({},{})"]
        )
        return form.format(formula(random.integers(depth)), formula(depth - 1))

    for _ in range(300):
        tree = parse_expression(str(formula(4)))
        values = [
            evaluate(each, lambda name: 0.3 * len(str(name)))
            for each in (tree, parse_expression(write_expression(tree)))
        ]
        assert values[1] == pytest.approx(values[0], rel=1e-9, abs=1e-6, nan_ok=True)
    assert write_expression(parse_expression("((a*b))-((c+d)/(2.0*e))^2")) == (
        "a * b - ((c + d) / (2 * e))^2"
    )
