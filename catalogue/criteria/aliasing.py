"""Aliased columns: those so perfectly correlated that no model can tell their effects apart."""

import numpy as np

from ..support.arrays import Flags, Floats, Ints

_PERFECT = 1 - 1e-9  # The squared correlation above which two columns are aliased.


def aliasing_matrix(columns: Floats | Ints) -> Flags:
    """Which columns of a runs × p array are aliased. The diagonal is False for constant columns.

    For level numbers the sums are exact, so the static site comes to the same answer.
    """
    shifted = (columns - columns[0]).astype(np.float64)
    sums = shifted.sum(axis=0)
    covariances = len(shifted) * (shifted.T @ shifted) - sums * sums[:, None]
    variances = covariances.diagonal()
    return covariances * covariances > _PERFECT * (variances * variances[:, None])


def confounding(columns: Floats | Ints) -> int:
    """The number of aliased pairs, where a constant column counts as aliased with all."""
    aliased = aliasing_matrix(columns)
    varying, p = np.count_nonzero(aliased.diagonal()), len(aliased)
    return int(np.count_nonzero(aliased) - varying) // 2 + int(p - varying) * p


def aliased_groups(columns: Floats) -> list[list[int]]:
    """The groups of columns that are aliased with each other."""
    groups = dict.fromkeys(tuple(np.flatnonzero(row).tolist()) for row in aliasing_matrix(columns))
    return [list(group) for group in groups if len(group) > 1]
