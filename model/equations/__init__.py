"""Turn [equations] into arrows, and point out slips in them. Read derivation.py first."""

from .derivation import Derivation, derive
from .keys import TypedEquations
from .rewriting import keys_with_flows, text_with_flows

__all__ = ["Derivation", "TypedEquations", "derive", "keys_with_flows", "text_with_flows"]
