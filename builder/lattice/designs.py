"""Choosing between the exhaustive search and the one for many variables."""

import math

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.errors import RequestError
from ...catalogue.record import Record
from ..interleaving.gaps import LevelTable, gaps_of
from . import exhaustive, wide


def lattice_record(space: CanonicalSpace, table: LevelTable, n: int, rivals: wide.Rivals) -> Record:
    """The best lattice design with m ≥ n."""
    if n > (size := _largest_size(space, table)):
        raise RequestError(
            f"equally spaced levels allow at most n = {size:,} in this space, not {n:,}; "
            'use method="lattice"'
        )
    if space.p <= exhaustive.MOST_VARIABLES:
        return exhaustive.best_record(table, n)
    return wide.best_record(space, table, n, rivals)


def lattice_staircase(
    space: CanonicalSpace, table: LevelTable, n_max: int, rivals: wide.Rivals
) -> tuple[int, list[Record]]:
    """The largest n up to `n_max` that the space allows, and records for every n up to that."""
    n_max = int(min(n_max, _largest_size(space, table)))
    if space.p <= exhaustive.MOST_VARIABLES:
        return n_max, exhaustive.staircase(table, n_max)
    return n_max, wide.staircase(space, table, n_max, rivals)


def _largest_size(space: CanonicalSpace, table: LevelTable) -> float:
    if space.size == math.inf or not table.equal_spacing:
        return space.size
    counts = [np.arange(2, int(axis.size) + 1) for axis in space.axes]
    return math.prod(int(own[gaps_of(table, k, own, 0.0) > 0][-1]) for k, own in enumerate(counts))
