"""The ODE solver: its bound on work, and its accuracy on awkward models."""

import numpy as np
import pytest

from epipath import EpipathError, EpipathWarning
from epipath.deterministic import solve
from support import case, sir


@pytest.mark.parametrize("method", [{}, {"rk4_step": 0.1}])
def test_most_steps_bounds_a_whole_solve_and_not_each_stretch(method):
    changes = [{"at": day, "set": {"beta": 0.3}} for day in range(1, 100)]
    system, times = sir(until=100, changes=changes).system, np.array([0.0, 100.0])
    with pytest.raises(EpipathError, match="more than 50 steps"):
        solve(system, times, most_steps=50, **method)
    bounded = solve(system, times, most_steps=20_000, **method)
    assert np.array_equal(bounded.states, solve(system, times, **method).states)


def assert_slides_and_leaves(steep, rtol, most_steps, error):
    """While I is held at 200, S falls by gamma * 200 a day, down to N * gamma / beta."""
    system = case("engines/steep-switch").with_parameters(steep=steep).system
    states = solve(system, np.array([0, 50, 250, 450.0]), rtol=rtol, most_steps=most_steps).states
    susceptible, infected, _ = states.T
    assert infected[1:3] == pytest.approx(200, abs=error)
    assert susceptible[1] - susceptible[2] == pytest.approx(200 * 20, abs=20 * error)
    kept = susceptible[3] + infected[3] - 1e4 / 3 * np.log(susceptible[3] / (1e4 / 3))
    assert kept == pytest.approx(1e4 / 3 + 200, abs=error)


@pytest.mark.parametrize("steep", [1e3, 1e6, 1e7])
@pytest.mark.parametrize("rtol", [1e-4, 1e-6, 1e-10])
def test_a_steep_switch_holds_the_infected_at_its_threshold_and_lets_go_in_time(steep, rtol):
    assert_slides_and_leaves(steep, rtol, 8000, 0.5 if rtol > 1e-6 else 0.02)


def test_a_switch_too_steep_for_a_float_is_followed_roughly_with_a_warning():
    with pytest.warns(EpipathWarning, match="switches back and forth"):
        assert_slides_and_leaves(1e20, 1e-10, 30_000, 1)


def test_more_doses_than_people_go_to_those_who_arrive():
    scenario = case("engines/doses")
    final = solve(scenario.system, scenario.times, most_steps=1000).states[-1]
    assert final == pytest.approx([0, 0, 1250], abs=1e-5)
