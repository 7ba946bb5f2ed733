"""Find from a scenario's flows what its compartments are. Read survey.py first."""

from .survey import Survey

__all__ = ["Survey"]
