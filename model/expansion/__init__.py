"""Turn a scenario's checked keys into its `System`. Read assembly.py first."""

from .assembly import expand
from .layout import lane_name

__all__ = ["expand", "lane_name"]
