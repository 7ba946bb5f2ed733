"""The linear noise where a flow runs dry, or a switch holds a count."""

import numpy as np
import pytest

from epipath.validation import linear_noise
from support import case


def test_when_the_doses_outrun_the_arrivals_the_vaccinated_are_poisson():
    noise = linear_noise(case("engines/doses"))
    assert noise.sd[:, 0, 2] == pytest.approx(np.sqrt(10 * noise.times), rel=1e-3)
    assert noise.sd[:, 0, 0].max() < 1


def test_while_a_switch_holds_the_infected_the_recoveries_are_poisson():
    variances = linear_noise(case("engines/steep-switch")).sd[:, 0] ** 2
    assert variances[250, 2] - variances[50, 2] == pytest.approx(20 * 200, rel=1e-3)
    assert variances[50:250, 1].max() < 1
