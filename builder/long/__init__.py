"""Long designs, of over a hundred runs: for a given ρ, as many points as will fit."""

from .ladder import long_record, long_staircase

__all__ = ["long_record", "long_staircase"]
