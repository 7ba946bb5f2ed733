"""The report of an optimal control, as a page and as LaTeX. Read outline.py first."""

from .figures import policy_plot
from .folder import control_files

__all__ = ["control_files", "policy_plot"]
