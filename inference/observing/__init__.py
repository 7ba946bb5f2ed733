"""What reports observe, what a model would have reported, and the noise between the two.

Read observations.py first.
"""

from .misfit import misfits
from .noise_models import NOISE_MODELS, NoiseModel, WithSpread
from .observations import Observations, Series, read_observations
from .predictions import Window, ode_means
from .targets import Target, read_target

__all__ = [
    "NOISE_MODELS",
    "NoiseModel",
    "Observations",
    "Series",
    "Target",
    "Window",
    "WithSpread",
    "misfits",
    "ode_means",
    "read_observations",
    "read_target",
]
