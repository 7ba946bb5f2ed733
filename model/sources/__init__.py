"""The files that [groups] and [series] name, read into plain numbers before a scenario is checked.

A scenario then holds all its data, and can be saved and sent alone. Read files.py first.
"""

from .files import anchor_files, with_files_read

__all__ = ["anchor_files", "with_files_read"]
