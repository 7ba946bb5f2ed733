"""Summaries and numbers as people read them, without matplotlib. Read summaries.py first."""

from .analysis import equilibrium_rows, outbreak_sentences, r0_remarks, threshold_sentence
from .bifurcations import (
    CENTRE_MANIFOLD,
    bifurcation_caption,
    bifurcation_name,
    bifurcation_sentences,
    bifurcation_table,
)
from .blocks import Grid, frame_grid, grid
from .chance import (
    forecast_grid,
    forecast_summary,
    method_sentence,
    prior_sentences,
    what_the_ode_got_wrong,
)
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
from .labels import label_of, labelled
from .numbers import number, percent
from .reading import reading_summary
from .roles import kept_apart, watched
from .summaries import matches_sentence, reproduction_grid, summarise
from .terms import term
from .triggers import FiringTally
from .sweeps import OUTCOME_NAMES, sensitivity_tables

__all__ = ["OUTCOME_NAMES", "sensitivity_tables", 
    "CENTRE_MANIFOLD",
    "FiringTally",
    "Grid",
    "bifurcation_caption",
    "bifurcation_name",
    "bifurcation_sentences",
    "bifurcation_table",
    "check_sentences",
    "cost_sentences",
    "equilibrium_rows",
    "estimates_grid",
    "forecast_grid",
    "forecast_summary",
    "frame_grid",
    "grid",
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
    "strategies_grid",
    "strategy_name",
    "strategy_sentences",
    "summarise",
    "term",
    "threshold_sentence",
    "watched",
    "what_the_ode_got_wrong",
]
