"""The ODE of a scenario, and what follows from it: R0, equilibria and stability.

Read ode.py first.
"""

from ..model.basics import NotDefined
from .changes import changes_left_out
from .conservation import split_by_conservation
from .continuation import Bifurcation, BifurcationDiagram, bifurcations
from .doubts import r0, r0_doubts
from .equilibrium import Equilibrium, Linearisation, equilibria, equilibrium_curve
from .hypotheses import Assumption, assumptions
from .many_points import rates_at_many, solve_at_many
from .ode import Trajectory, apply_move, fade_out, run_ode, solve
from .regimes import at_time_0, timetables
from .rest import follow
from .solving import Field, drift, jacobian
from .thresholds import (
    Dial,
    NextGeneration,
    disease_free_state,
    effective_r,
    effective_rs,
    next_generation,
    r0_or_nan,
    r0_with_repeats,
    r_initial,
    sensitivity,
    shares_by_group,
    threshold,
)
from .well_posedness import jumping_flows

__all__ = [
    "Assumption",
    "Bifurcation",
    "BifurcationDiagram",
    "Dial",
    "Equilibrium",
    "Field",
    "Linearisation",
    "NextGeneration",
    "NotDefined",
    "Trajectory",
    "apply_move",
    "assumptions",
    "at_time_0",
    "bifurcations",
    "changes_left_out",
    "disease_free_state",
    "drift",
    "effective_r",
    "effective_rs",
    "equilibria",
    "equilibrium_curve",
    "fade_out",
    "follow",
    "jacobian",
    "jumping_flows",
    "next_generation",
    "r0",
    "r0_doubts",
    "r0_or_nan",
    "r0_with_repeats",
    "r_initial",
    "rates_at_many",
    "run_ode",
    "sensitivity",
    "shares_by_group",
    "solve",
    "solve_at_many",
    "split_by_conservation",
    "threshold",
    "timetables",
]
