"""Nonlinear patterns: the lattice construction on any set of binary words."""

from .classical_codes import constructed_code
from .independent_sets import better_pattern, pattern_staircase

__all__ = ["better_pattern", "constructed_code", "pattern_staircase"]
