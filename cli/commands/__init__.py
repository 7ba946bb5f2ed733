"""A file for each command, or for a few small ones. Read run.py first."""

from .analyze import analyze
from .compare import compare
from .control import control
from .fit import fit, likelihood
from .importing import import_model
from .lab import lab
from .reproduce import reproduce
from .run import run
from .scenarios import check, export, list_builtins, show
from .sweep import sweep

__all__ = [
    "analyze",
    "check",
    "compare",
    "control",
    "export",
    "fit",
    "import_model",
    "lab",
    "likelihood",
    "list_builtins",
    "reproduce",
    "run",
    "show",
    "sweep",
]
