"""Gillespie's direct method, with a run in each lane of the processor's vectors.

The kernels are written as LLVM IR for one form of system. Read step.py first, and then driver.py.
"""

from .method import Lanes, Leg, event_cost, suits

__all__ = ["Lanes", "Leg", "event_cost", "suits"]
