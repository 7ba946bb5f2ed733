"""The course: the labs, handing them out, their self-checks and the live page.

Read handouts.py first.
"""

from typing import TYPE_CHECKING

from ..model.basics import lazy_exports

if TYPE_CHECKING:
    from .answers import self_check
    from .handouts import copy_labs
    from .live import serve
else:
    __getattr__ = lazy_exports(__name__)

__all__ = ["copy_labs", "self_check", "serve"]
