"""Nonlinear patterns: the lattice construction on any set of binary words."""

from .independent_sets import better_pattern, pattern_staircase

__all__ = ["better_pattern", "pattern_staircase"]
