"""Summaries and numbers as people read them, without matplotlib. Read summaries.py first."""

from .analysis import equilibrium_rows, outbreak_sentences, r0_remarks, threshold_sentence
from .bifurcations import (
    CENTRE_MANIFOLD,
    bifurcation_caption,
    bifurcation_name,
    bifurcation_sentences,
    bifurcation_table,
)
from .chance import (
    forecast_grid,
    forecast_summary,
    method_sentence,
    prior_sentences,
    what_the_ode_got_wrong,
)
from .checks import FAILED, guidance_grid, sampling_grid, stray_sentence
from .comparison import convergence_sentence, firing_grid, threshold_grid, with_range
from .control import (
    check_sentences,
    cost_sentences,
    policy_grid,
    run_sentences,
    strategies_grid,
    strategy_name,
    strategy_sentences,
)
from .fit import estimates_grid, likelihood_sentence
from .parts import (
    FiringTally,
    Grid,
    frame_grid,
    grid,
    kept_apart,
    label_of,
    labelled,
    number,
    percent,
    reading_summary,
    term,
    watched,
)
from .summaries import matches_sentence, reproduction_grid, summarise
from .sweeps import OUTCOME_NAMES, sensitivity_tables

__all__ = [
    "CENTRE_MANIFOLD",
    "FAILED",
    "OUTCOME_NAMES",
    "FiringTally",
    "Grid",
    "bifurcation_caption",
    "bifurcation_name",
    "bifurcation_sentences",
    "bifurcation_table",
    "check_sentences",
    "convergence_sentence",
    "cost_sentences",
    "equilibrium_rows",
    "estimates_grid",
    "firing_grid",
    "forecast_grid",
    "forecast_summary",
    "frame_grid",
    "grid",
    "guidance_grid",
    "kept_apart",
    "label_of",
    "labelled",
    "likelihood_sentence",
    "matches_sentence",
    "method_sentence",
    "number",
    "outbreak_sentences",
    "percent",
    "policy_grid",
    "prior_sentences",
    "r0_remarks",
    "reading_summary",
    "reproduction_grid",
    "run_sentences",
    "sampling_grid",
    "sensitivity_tables",
    "strategies_grid",
    "strategy_name",
    "strategy_sentences",
    "stray_sentence",
    "summarise",
    "term",
    "threshold_grid",
    "threshold_sentence",
    "watched",
    "what_the_ode_got_wrong",
    "with_range",
]
