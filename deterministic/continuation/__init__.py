"""Equilibria and cycles as one setting varies, and where they change. Read survey.py first."""

from .diagram import Bifurcation, BifurcationDiagram, Branch, Cycles
from .survey import bifurcations

__all__ = ["Bifurcation", "BifurcationDiagram", "Branch", "Cycles", "bifurcations"]
