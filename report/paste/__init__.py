"""Files to paste into a thesis: each figure and table on its own. Read folder.py first."""

from .folder import Files, files_to_paste, write_folder
from .tables import Table, latex_table, latex_text

__all__ = ["Files", "Table", "files_to_paste", "latex_table", "latex_text", "write_folder"]
