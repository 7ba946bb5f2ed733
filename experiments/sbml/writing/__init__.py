"""From a scenario to an SBML document. Read model.py first."""

from .model import write_document

__all__ = ["write_document"]
