"""The keys of a scenario file, and the checks that they fit together. Read schema.py first."""

from typing import TYPE_CHECKING

from ..basics import lazy_exports

if TYPE_CHECKING:
    from .checks import TABLE_COLUMNS, check, directions, require
    from .geography import apply_geography
    from .pasted_names import with_plain_names
    from .schema import FORMAT, Change, Distribution, FlowSpec, Path, Region, Spec, validate
    from .settings import (
        locate_settings,
        parameter_names,
        report_overridden_changes,
        report_overrides,
    )
else:
    __getattr__ = lazy_exports(__name__)

__all__ = [
    "FORMAT",
    "TABLE_COLUMNS",
    "Change",
    "Distribution",
    "FlowSpec",
    "Path",
    "Region",
    "Spec",
    "apply_geography",
    "check",
    "directions",
    "locate_settings",
    "parameter_names",
    "report_overridden_changes",
    "report_overrides",
    "require",
    "validate",
    "with_plain_names",
]
