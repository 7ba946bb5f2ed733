"""Exchange models with other simulators as SBML. Read exchange.py first."""

from .exchange import Imported, export, import_sbml, read_sbml, to_sbml

__all__ = ["Imported", "export", "import_sbml", "read_sbml", "to_sbml"]
