"""libsbml, which is an optional dependency."""

from typing import Any

from ...model import EpipathError


def libsbml() -> Any:
    try:
        import libsbml
    except ImportError:
        raise EpipathError('SBML needs libsbml. In the clone: pip install ".[sbml]"') from None
    return libsbml
