"""The ODE solver: its bound on work, and its accuracy on awkward models."""

import numpy as np
import pytest

from epipath import EpipathError
from epipath.deterministic import solve
from support import sir


@pytest.mark.parametrize("method", [{}, {"rk4_step": 0.1}])
def test_most_steps_bounds_a_whole_solve_and_not_each_stretch(method):
    changes = [{"at": day, "set": {"beta": 0.3}} for day in range(1, 100)]
    system, times = sir(until=100, changes=changes).system, np.array([0.0, 100.0])
    with pytest.raises(EpipathError, match="more than 200 steps"):
        solve(system, times, most_steps=200, **method)
    bounded = solve(system, times, most_steps=20_000, **method)
    assert np.array_equal(bounded.states, solve(system, times, **method).states)
