"""The value of every parameter in each place, group and epoch. Read parameters.py first."""

from .entries import Meaning
from .parameters import ParameterTable
from .schedule import Alarm, Schedule
from .scopes import Scope

__all__ = ["Alarm", "Meaning", "ParameterTable", "Schedule", "Scope"]
