"""What a user does with a scenario: simulate, analyse, sweep, import, export and reproduce.

Read simulation.py first. The folder scripts/ holds whole experiments to copy.
"""

from typing import TYPE_CHECKING

from ..model.basics import lazy_exports

if TYPE_CHECKING:
    from .analysis import Analysis, analyze
    from .published_models import Reproduction, case_scenario, published, reproduce
    from .sbml import export, import_sbml, read_sbml
    from .simulation import simulate, stream
    from .sweeps import Sweep, load_sweep, sweep
else:
    __getattr__ = lazy_exports(__name__)

__all__ = [
    "Analysis",
    "Reproduction",
    "Sweep",
    "analyze",
    "case_scenario",
    "export",
    "import_sbml",
    "load_sweep",
    "published",
    "read_sbml",
    "reproduce",
    "simulate",
    "stream",
    "sweep",
]
