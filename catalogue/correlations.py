"""Rank correlations (Spearman's) between variables: how users state them, and what can hold."""

from collections.abc import Mapping, Sequence

import numpy as np

from .errors import SpaceError
from .support.arrays import Floats
from .variables import Variable

Pairs = dict[tuple[str, str], float]


def checked_pairs(given: Pairs, variables: Mapping[str, Variable]) -> Pairs:
    """The correlations that are not 0, in column order."""
    column = {name: k for k, name in enumerate(variables)}
    for name in (name for pair in given for name in pair):
        if name not in column:
            raise SpaceError(f"the correlations name {name!r}, which is not a variable")
    ordered = sorted((*sorted(map(column.__getitem__, pair)), r) for pair, r in given.items())
    names = list(variables)
    return {(names[i], names[j]): float(r) for i, j, r in ordered if r and i != j}


def matrix_of(pairs: Pairs, names: Sequence[str]) -> Floats:
    column = {name: k for k, name in enumerate(names)}
    matrix = np.eye(len(names))
    for (a, b), value in pairs.items():
        matrix[column[a], column[b]] = matrix[column[b], column[a]] = value
    return matrix
