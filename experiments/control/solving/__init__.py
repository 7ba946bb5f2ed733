"""Solve a control problem by collocation, and check the solution. Read search.py first."""

from .adjoints import Hamiltonian
from .course import Course
from .grid import Grid
from .search import TOLERATED, NoPolicy, Search, Solution
from .translation import casadi

__all__ = ["TOLERATED", "Course", "Grid", "Hamiltonian", "NoPolicy", "Search", "Solution", "casadi"]
