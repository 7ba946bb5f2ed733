"""Lets the objects of every layer draw themselves, though drawing lives in the top layer."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def presenter() -> Any:
    """The one upward link. It is bound by name when first used, so matplotlib loads only then."""
    return import_module("epipath.report.display")


class Displayable:
    def plot(self, *, language: str | None = None, **options: Any) -> "Figure":
        """Draw this object's main figure, with its words in "en" or "id"."""
        figure: Figure = presenter().plot(self, language=language, **options)
        return figure

    def _repr_html_(self) -> str:
        return str(presenter().to_html(self))
