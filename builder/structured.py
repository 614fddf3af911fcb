"""The front door to the structured searches, which picks the one that suits the space."""

import math

import numpy as np

from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.errors import RequestError
from ..catalogue.record import Record
from . import exhaustive, wide
from .levels import LevelTable, gaps_of, level_table
from .patterns import better_pattern, pattern_staircase


def lattice_record(space: CanonicalSpace, n: int, equal_spacing: bool = False) -> Record:
    """The best lattice design with m ≥ n: proven for p ≤ 8, and often beyond."""
    table = level_table(space, equal_spacing)
    if equal_spacing and n > (size := _equally_spaced_size(space, table)):
        raise RequestError(
            f"equally spaced levels allow at most n = {size:,} in this space, not {n:,}; "
            'use method="lattice"'
        )
    if space.p <= exhaustive.MOST_VARIABLES:
        return exhaustive.best_record(table, n)
    return wide.best_record(space, table, n)


def best_record(space: CanonicalSpace, n: int) -> Record:
    """The better of the lattice design and the best pattern found."""
    lattice = lattice_record(space, n)
    return better_pattern(level_table(space), n, lattice.rho) or lattice


def structured_entry(
    space: CanonicalSpace, n_max: int, patterns: bool = True, equal_spacing: bool = False
) -> Entry:
    """Records for every n up to `n_max` that the space allows."""
    table = level_table(space, equal_spacing)
    n_max = int(min(n_max, _equally_spaced_size(space, table) if equal_spacing else space.size))
    if space.p <= exhaustive.MOST_VARIABLES:
        records = exhaustive.staircase(table, n_max)
    else:
        records = wide.staircase(space, table, n_max)
    if patterns:
        records += pattern_staircase(table, records, n_max)
    return Entry(space, n_max, tuple(records)).pruned()


def _equally_spaced_size(space: CanonicalSpace, table: LevelTable) -> float:
    if space.size == math.inf:
        return math.inf
    counts = [np.arange(2, int(axis.size) + 1) for axis in space.axes]
    return math.prod(int(own[gaps_of(table, k, own, 0.0) > 0][-1]) for k, own in enumerate(counts))
