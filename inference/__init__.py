"""Fit a scenario to observed cases. Read fitting.py first."""

from typing import TYPE_CHECKING

from ..model.basics import lazy_exports

if TYPE_CHECKING:
    from .fitting import fit
    from .likelihoods import Likelihood, likelihood
    from .observing import Observations, Series, read_observations
    from .results import Fit
    from .series import SeriesOptions
else:
    __getattr__ = lazy_exports(__name__)

__all__ = [
    "Fit",
    "Likelihood",
    "Observations",
    "Series",
    "SeriesOptions",
    "fit",
    "likelihood",
    "read_observations",
]
