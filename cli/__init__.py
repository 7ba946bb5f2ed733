"""The `epipath` command. Each command imports what it needs only when it runs.

Read app.py first.
"""

from .app import main

__all__ = ["main"]
