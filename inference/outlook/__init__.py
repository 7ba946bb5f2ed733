"""What a fit says beyond its parameters: the hidden compartments, and the reports to come.

Read following.py first.
"""

from .following import Outlook, follow, plausible_points
from .hub import LEVELS, hub_table

__all__ = ["LEVELS", "Outlook", "follow", "hub_table", "plausible_points"]
