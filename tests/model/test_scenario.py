import pickle

import numpy as np
import pytest

import epipath
from epipath import EpipathWarning, Scenario
from support import sir, two_towns


def test_parameters_follow_precedence_and_derived_ones_follow_their_place():
    scenario = two_towns(
        {"duration": 1, "parameters": {"r": 4}, "back_parameters": {}},
        parameters={"r": 2, "gamma": 0.1, "beta": "r * gamma"},
        regions={"a": {}, "b": {"parameters": {"gamma": 0.5}}},
    )
    betas = {name: value for name, value in scenario.parameters.items() if name.endswith("beta")}
    assert betas == pytest.approx({"beta": 0.2, "b.beta": 1.0, "road:a>b.beta": 0.4})
    assert scenario.with_parameters({"a.gamma": 1}).parameters["road:a>b.beta"] == 4


def test_setting_a_parameter_says_where_it_is_overridden():
    with pytest.warns(EpipathWarning, match="does not reach east, rail, road"):
        changed = epipath.load().with_parameters(beta=0.9)
    assert (changed.value_of("west.beta"), changed.value_of("east.beta")) == (0.9, 0.3)


@pytest.mark.parametrize("name", ["lambda", "β", "pi", "t", "N", "exp", "E", "Sa", "x0", "math"])
def test_the_users_names_win(name):
    scenario = sir(
        parameters={name: 0.3},
        flows={"a": f"S -> I : {name} * S * I / (S + I + R)", "b": "I -> R : I / 10"},
    )
    assert epipath.r0(scenario) == pytest.approx(3)


def test_compartments_with_overlapping_names():
    flows = {"a": "S -> Sa : S", "b": "Sa -> E : 2 * Sa"}
    scenario = Scenario(until=1, compartments=["S", "Sa", "E"], initial={"S": 1}, flows=flows)
    assert epipath.simulate(scenario, "ode").series("Sa")[0, -1] == pytest.approx(
        np.exp(-1) - np.exp(-2)
    )


def test_a_scenario_is_immutable():
    scenario = sir()
    with pytest.raises(AttributeError):
        scenario.until = 5
    with pytest.raises(TypeError):
        scenario.spec.parameters["beta"] = 5
    scenario.to_dict()["parameters"]["beta"] = 5
    assert scenario.replace(until=5).parameters["beta"] == 0.3


@pytest.mark.parametrize("name", epipath.builtin_names())
def test_a_scenario_survives_toml_and_pickle(name):
    scenario = epipath.load(name)
    assert epipath.loads(scenario.to_toml()) == scenario == pickle.loads(pickle.dumps(scenario))


@pytest.mark.parametrize(
    ("until", "every", "times"),
    [(2.5, 1, [0, 1, 2, 2.5]), (0.4, 0.1, [0, 0.1, 0.2, 0.3, 0.4]), (1, 5, [0, 1])],
)
def test_output_times_end_with_until(until, every, times):
    assert sir(until=until, every=every).times.tolist() == times


def test_rounding_to_individuals_is_reported():
    with pytest.warns(EpipathWarning, match="all.I from 1.5 to 2"):
        epipath.simulate(sir(scale=0.15), "exact")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_files_from_windows_editors_load(tmp_path, encoding):
    scenario = sir(title="Épidémie")
    (tmp_path / "s.toml").write_bytes(scenario.to_toml().replace("\n", "\r\n").encode(encoding))
    assert epipath.load(tmp_path / "s.toml") == scenario


def test_a_flow_can_read_and_reach_a_named_region():
    flows = {"move": {"flow": "S -> b.R : 0.001 * S * b.N", "in": "a"}}
    scenario = two_towns({"rate": 0}, flows=flows, until=1e-4, every=1e-4)
    assert epipath.simulate(scenario, "ode").series("R", "b")[0, -1] == pytest.approx(
        9.5e-4, rel=1e-3
    )
