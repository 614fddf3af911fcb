"""Choosing n of a design's m points, so that each level keeps its proportion of the runs.

This is systematic sampling, balanced on the levels. The points, in lexicographic order, are cut
into m − n equal strata and one point leaves each, so no region empties. The one that leaves is the
one whose levels are furthest behind their proportion of the removals. (To keep under half, one
point is kept from each of n strata.) Swaps then restore lost levels, and lower the sum of squared
deviations of the level counts. A regular half of a code is often a subcode, with aliased columns
that the whole lacks; the points are then shuffled first.

The static site repeats this in its `offline/designs.js`, which is why everything here is
integer arithmetic with ties going to the first.
"""

import numpy as np

from .criteria.aliasing import confounding
from .record import Record, points_at
from .support.arrays import Flags, Floats, Ints

_SHUFFLES = 8  # Orders of the points that are tried, to avoid aliasing.
_PRIME = 1_000_003  # The modulus of the quadratic congruential generator that shuffles them.
_MULTIPLIER = 48_271  # Its multiplier.
_MAX_SWAPS = 60  # In balancing the levels.
_SWAP_CANDIDATES = 12  # Dropped points that are tried for each swap.
_SWAP_WORK = 400_000_000  # Coordinates that all swaps together may visit.


def canonical_runs(record: Record, n: int) -> Floats:
    """n of a record's points, in the canonical space."""
    if record.m == n:
        return record.points()
    levels, indices = record.grid()
    return points_at(levels, indices[kept_rows(indices, n)])


def kept_rows(levels: Ints, n: int) -> Ints:
    """The rows to keep, ascending, of an m × p array of level numbers."""
    best = _balanced_subset(levels, n)
    # Two runs alias all columns, and dropping under a quarter of a large design aliases none.
    if n == 2 or (4 * n >= 3 * len(levels) and n > 2 * levels.shape[1]):
        return best
    fewest = confounding(levels[best])
    unavoidable = confounding(levels) if fewest else 0
    keys = np.arange(1, len(levels) + 1)
    for _ in range(_SHUFFLES):
        if fewest <= unavoidable:
            break
        keys = (keys * _MULTIPLIER % _PRIME) ** 2 % _PRIME
        order = np.argsort(keys, kind="stable")
        rows = np.sort(order[_balanced_subset(levels[order], n)])
        if (count := confounding(levels[rows])) < fewest:
            best, fewest = rows, count
    return best


def _balanced_subset(levels: Ints, n: int) -> Ints:
    m = len(levels)
    sizes = levels.max(axis=0) + 1
    cells = levels + (np.cumsum(sizes) - sizes)  # One number for each level of each variable.
    totals = np.bincount(cells.ravel())
    kept = np.ones(m, dtype=bool)
    if m > 2 * n:
        kept[:] = False
        kept[_one_from_each_stratum(cells, len(totals), n)] = True
    elif m > n:
        kept[_one_from_each_stratum(cells, len(totals), m - n)] = False
    _balance_levels(cells, totals, kept, n)
    return np.flatnonzero(kept)


def _one_from_each_stratum(cells: Ints, cell_count: int, count: int) -> list[int]:
    m = len(cells)
    ahead = np.zeros(cell_count, dtype=np.int64)  # m times the picks beyond a level's due.
    picks = []
    for stratum in range(count):
        first = stratum * m // count
        rows = cells[first : (stratum + 1) * m // count]
        np.subtract.at(ahead, rows, count)
        pick = int(ahead[rows].sum(axis=1).argmin())
        ahead[rows[pick]] += m
        picks.append(first + pick)
    return picks


def _balance_levels(cells: Ints, totals: Ints, kept: Flags, n: int) -> None:
    """Swap a dropped point for a kept one while a level is lost or its count is far off."""
    m, p = cells.shape
    counts = np.bincount(cells[kept].ravel(), minlength=len(totals))
    # Costs are changes in the sum of squared deviations, times m; a lost level outweighs them.
    lost = 16 * m * p
    for _ in range(min(_MAX_SWAPS, _SWAP_WORK // (cells.size * _SWAP_CANDIDATES))):
        deviation = counts * m - totals * n
        if np.abs(deviation).max() <= 3 * m // 2 and counts[totals > 0].all():
            return
        adding = (2 * deviation + m - lost * (counts == 0))[cells].sum(axis=1)
        dropped, present = np.flatnonzero(~kept), np.flatnonzero(kept)
        kept_cells = cells[present]
        for i in dropped[np.argsort(adding[dropped], kind="stable")[:_SWAP_CANDIDATES]]:
            counts[cells[i]] += 1
            costs = m - 2 * (counts * m - totals * n) + lost * (counts == 1)
            removing = costs[kept_cells].sum(axis=1)
            j = int(removing.argmin())
            if adding[i] + removing[j] < 0:
                counts[kept_cells[j]] -= 1
                kept[i], kept[present[j]] = True, False
                break
            counts[cells[i]] -= 1
        else:
            return
