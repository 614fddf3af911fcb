"""The best interleaved lattice designs: proven up to eight variables, and often beyond."""

from .designs import lattice_record, lattice_staircase
from .exhaustive import MOST_VARIABLES as MOST_EXHAUSTIVE_VARIABLES

__all__ = ["MOST_EXHAUSTIVE_VARIABLES", "lattice_record", "lattice_staircase"]
