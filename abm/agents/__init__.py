"""The `agents` engine: one Mesa agent for each person. Read person.py, then model.py."""

from .model import EpidemicModel
from .person import Person

__all__ = ["EpidemicModel", "Person"]
