"""Maximin starting designs for spaces with nominal variables, which free-form search then refines.

Objective: maximise the separation ρ, the least weighted Euclidean distance between two runs, where
any two categories are their variable's weight apart. On nominal variables alone, ρ² is thus the
weighted minimum Hamming distance of an error-correcting code. `codes` searches for one, and
`algebraic` constructs the classical ones over GF(q). Many of those are orthogonal `arrays`.
`products` adds categories to a design of the other variables, by crossing or by greedy colouring.
"""

from .algebraic import algebraic_code
from .arrays import categorical_axes, orthogonal_array, orthogonal_columns
from .codes import coset_code
from .products import crossed_with_categories, greedily_coloured

__all__ = [
    "algebraic_code",
    "categorical_axes",
    "coset_code",
    "crossed_with_categories",
    "greedily_coloured",
    "orthogonal_array",
    "orthogonal_columns",
]
