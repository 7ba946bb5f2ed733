import libsbml
import numpy as np
import pytest

import epipath
from epipath.deterministic import solve
from epipath.experiments.sbml import to_sbml
from support import pool, sir, two_towns

AWKWARD = {
    "changes": two_towns(
        {"duration": 1, "rate": "0.1 * (1 + sin(t))"},
        timing={"I": {"distribution": "erlang", "stages": 2}},
        changes=[
            {
                "at": 2.5,
                "set": {"a.beta": 1},
                "close": "road",
                "move": ["S -> I : 30", "S -> R : 2.5", "-> S : 4"],
            }
        ],
        scale=10,
    ),
    "names": sir(
        parameters={"β": 0.3, "time": 0.1, "lambda": "2 * β", "s": 1},
        flows={"<a>": "S -> I : lambda * s * log(1 + S) * I", "a": "I -> R : time * max(I, 1)"},
        regions={'x"<&': {"initial": {"S": 9, "I": 1}}, "x": {}},
    ),
}


@pytest.mark.parametrize("name", [*epipath.builtin_names(), *AWKWARD])
def test_libsbml_finds_no_error_and_libroadrunner_solves_it_as_we_do(name):
    import roadrunner

    scenario = AWKWARD.get(name) or epipath.load(name)
    text = to_sbml(scenario)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    found = [document.getError(n) for n in range(document.getNumErrors())]
    assert [error.getMessage() for error in found if error.isError() or error.isFatal()] == []

    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-12
    species = [each.getId() for each in document.getModel().getListOfSpecies()]
    theirs = np.array(runner.simulate(times=list(scenario.times), selections=species))
    ours = solve(scenario.system, scenario.times).states * scenario.scale
    assert theirs == pytest.approx(ours, rel=1e-5, abs=1e-6 * ours.max())


def amounts(scenario, start=None):
    """Times by species, from libroadrunner."""
    import roadrunner

    runner = roadrunner.RoadRunner(to_sbml(scenario))
    if start:
        runner.model.setFloatingSpeciesAmounts(np.array(start, float))
    species = runner.model.getFloatingSpeciesIds()
    return np.array(runner.simulate(times=list(scenario.times), selections=species))


@pytest.mark.parametrize(
    ("move", "after"), [("X -> : X / 3", 5), ("-> X : 2.6", 10), ("X -> : 9.5", 0)]
)
def test_a_move_takes_the_nearest_whole_number(move, after):
    assert amounts(pool({}, 7, changes=[{"at": 1, "move": move}]))[-1].tolist() == [after]


def test_a_move_out_of_several_stages_is_whole_in_each():
    scenario = sir(
        parameters={"beta": 0, "gamma": 0},
        timing={"I": {"distribution": "erlang", "stages": 3}},
        changes=[{"at": 5, "move": "I -> R : 10.4"}],
    )
    # The shares of 10 are 1.67, 1.67 and 6.67, which would be 11 if each were rounded alone.
    assert amounts(scenario, start=[0, 5, 5, 20, 0])[-1].tolist() == [0, 3, 4, 13, 10]


@pytest.mark.parametrize(
    "rate", ["X * a / b", "X * c", "X * (a * t) / (b * t)", "Y * Y^-1", "Y * log(Y)^2", "Y / Y"]
)
def test_zero_over_zero_is_zero(rate):
    scenario = pool(
        {"odd": f"{rate[0]} -> : {rate}"},
        5,
        compartments=["X", "Y"],
        parameters={"a": 0, "b": 0, "c": "a / b"},
    )
    assert amounts(scenario)[-1].tolist() == [5, 0]


def test_a_smooth_step_does_not_overflow():
    scenario = pool({"in": "-> X : exp(500 * (t - 4)) / (1 + exp(500 * (t - 4)))"})
    assert amounts(scenario)[-1] == pytest.approx([6], abs=1e-3)


@pytest.mark.parametrize(
    ("unit", "seconds"),
    [("day", 86_400), ("Weeks", 604_800), ("h", 3600), ("year", 365.25 * 86_400), ("s", 1)],
)
def test_the_time_unit_is_set(unit, seconds):
    document = libsbml.readSBMLFromString(to_sbml(sir(time_unit=unit)))
    model = document.getModel()
    definition = model.getUnitDefinition(model.getTimeUnits())
    if seconds == 1:
        assert model.getTimeUnits() == "second"
    else:
        [part] = definition.getListOfUnits()
        assert (part.isSecond(), part.getMultiplier()) == (True, seconds)


def test_a_time_unit_that_is_no_number_of_seconds_stays_unset():
    document = libsbml.readSBMLFromString(to_sbml(sir(time_unit="generation")))
    assert not document.getModel().isSetTimeUnits()
