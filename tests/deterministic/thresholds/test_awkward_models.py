"""R0 on generated models: it depends on nothing that should not matter, and it is the threshold."""

import os

import numpy as np
import pytest

import epipath
from awkward import awkward
from epipath.deterministic import solve

pytestmark = [
    pytest.mark.parametrize("seed", range(int(os.environ.get("EPIPATH_AWKWARD_MODELS", 24)))),
    pytest.mark.filterwarnings("ignore::epipath.EpipathWarning"),
]


def test_r0_ignores_the_order_the_first_cases_and_the_unit_of_time(seed):
    model = awkward(seed)
    variants = [model.scenario(order=1), model.scenario(order=2), model.scenario(unit=365.0)]
    variants += [model.scenario(seed_in=stage, cases=40) for stage in model.stages]
    expected = epipath.r0(model.scenario())
    assert expected > 0
    assert [epipath.r0(each) for each in variants] == pytest.approx(
        [expected] * len(variants), rel=1e-6
    )


def test_r0_is_above_1_just_when_a_trace_of_infection_grows(seed):
    """Transmission is set 3% to either side of where epipath puts the threshold."""
    model = awkward(seed)
    trace = model.scenario(cases=1e-5)
    critical = 1 / epipath.r0(trace)
    for factor in (0.97, 1.03):
        scenario = trace.with_parameters(k=factor * critical)
        states = solve(scenario.system, np.array([0.0, 200.0, 280.0])).states
        _, before, after = states[:, scenario.compartments.index("Ih")]
        assert (after > before) == (epipath.r0(scenario) > 1) == (factor > 1)
