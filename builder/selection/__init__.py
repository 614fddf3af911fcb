"""Choosing rows of a table, of any length and width. Each search gives the rows' numbers.

- `far_apart` maximises ρ, the least distance from a chosen row to another or to an earlier run.
- `typical` makes the chosen rows, and the rest, represent the table or a population.
"""

from .far_apart import far_apart_rows
from .typical import typical_rows

__all__ = ["far_apart_rows", "typical_rows"]
