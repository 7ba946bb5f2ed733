"""Simulation, analysis, sweeps, fitting, export and reproduction.

Import from its modules: this file loads none of them, so that each command pays for its own only.
"""
