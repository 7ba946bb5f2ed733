"""Figures, HTML reports, terminal summaries and the live lab page.

Import from its modules: this file loads none of them, so that matplotlib loads only for a figure.
"""
