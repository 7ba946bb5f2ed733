"""What every layer shares: errors, limits, array types and whole files. Read errors.py first."""

from . import limits
from .arrays import Array, Bools, Floats, Ints
from .collector import collector_paused
from .decoding import decode
from .display import Displayable, presenter
from .errors import (
    EpipathError,
    EpipathWarning,
    Key,
    NotDefined,
    RateError,
    ScenarioError,
    counted,
    listed,
    quietly,
    shorten,
    unknown,
    warn,
    whole_number,
)
from .files import (
    from_spreadsheet_text,
    json_text,
    jsonable,
    spreadsheet_text,
    whole_file,
    write_text,
)
from .inputs import protecting_inputs, will_read, will_write
from .lazy import lazy_exports
from .provenance import versions
from .sentences import Sentence, say

__all__ = [
    "Array",
    "Bools",
    "Displayable",
    "EpipathError",
    "EpipathWarning",
    "Floats",
    "Ints",
    "Key",
    "NotDefined",
    "RateError",
    "ScenarioError",
    "Sentence",
    "collector_paused",
    "counted",
    "decode",
    "from_spreadsheet_text",
    "json_text",
    "jsonable",
    "lazy_exports",
    "limits",
    "listed",
    "presenter",
    "protecting_inputs",
    "quietly",
    "say",
    "shorten",
    "spreadsheet_text",
    "unknown",
    "versions",
    "warn",
    "whole_file",
    "whole_number",
    "will_read",
    "will_write",
    "write_text",
]
