"""The stochastic engines: Mesa agents, the compiled exact chain, and compiled leaping.

Read job.py first, and then ensemble.py.
"""

from .duration import check_duration, check_run_count
from .ensemble import batches, ensemble, run_batch
from .job import ENGINES, Job, choose_seed, report_rounding
from .memory import models_that_fit
from .progress import FineProgress, Progress, Stages, UnderWay
from .recipe import EPSILON
from .workers import open_pool, worker_count

__all__ = [
    "ENGINES",
    "EPSILON",
    "FineProgress",
    "Job",
    "Progress",
    "Stages",
    "UnderWay",
    "batches",
    "check_duration",
    "check_run_count",
    "choose_seed",
    "ensemble",
    "models_that_fit",
    "open_pool",
    "report_rounding",
    "run_batch",
    "worker_count",
]
