import libsbml
import numpy as np
import pytest

import epipath
from epipath.deterministic import solve
from epipath.experiments.sbml import to_sbml
from support import sir, two_towns

AWKWARD = {
    "changes": two_towns(
        {"duration": 1, "rate": "0.1 * (1 + sin(t))"},
        timing={"I": {"distribution": "erlang", "stages": 2}},
        changes=[
            {
                "at": 2.5,
                "set": {"a.beta": 1},
                "close": "road",
                "move": ["S -> I : 30", "I -> R : I / 2", "-> S : 4"],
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
