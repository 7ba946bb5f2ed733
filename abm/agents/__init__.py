"""The `agents` engine: one Mesa agent for each person. Read person.py first, then model.py."""

from .engine import AgentEngine
from .model import EpidemicModel
from .person import Person

__all__ = ["AgentEngine", "EpidemicModel", "Person"]
