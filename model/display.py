"""Lets the objects of every layer draw themselves, though drawing lives in the top layer."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Bound by name when first used: the one upward link, which also keeps matplotlib out of start-up.
_PRESENTER = "epipath.report.display"


class Displayable:
    def plot(self, **options: Any) -> "Figure":
        """Draw this object's main figure."""
        figure: Figure = import_module(_PRESENTER).plot(self, **options)
        return figure

    def _repr_html_(self) -> str:
        html: str = import_module(_PRESENTER).to_html(self)
        return html
