"""The stochastic engines: Mesa agents, the compiled exact chain, and compiled leaping."""

from .ensemble import Progress, batches, ensemble
from .job import ENGINES, Job, choose_seed

__all__ = ["ENGINES", "Job", "Progress", "batches", "choose_seed", "ensemble"]
