"""From an SBML file to the keys of a scenario. Read translation.py first."""

from .document import Document, read_document
from .remarks import Remarks
from .translation import Options, translate

__all__ = ["Document", "Options", "Remarks", "read_document", "translate"]
