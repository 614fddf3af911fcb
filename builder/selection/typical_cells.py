"""Strata of a table: the cells of a k-d tree, each with its share of the rows to be chosen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Flags, Floats, Ints, UnitRuns

_PROBES = 128  # A cell's cut is chosen from so many rows,
_FEWEST = 7  # and leaves more than so many of them on each side.


class Pool(NamedTuple):
    """The candidates, then any population, then the earlier runs."""

    unit: UnitRuns
    free: Flags  # The rows that may be chosen.
    mass: Floats  # The runs that a row is due: its share of the population, or −1 if it was run.
    scales: Floats  # Each variable's weight, over its standard deviation.


class Cell(NamedTuple):
    rows: Ints
    quota: int


def cells(
    pool: Pool, cell: Cell, most_free: int, most_quota: int, random: np.random.Generator
) -> Iterator[Cell]:
    """Cut the cell until it has few free rows or a small quota, by proportional allocation."""
    rows, quota = cell
    free = pool.free[rows]
    count = int(np.count_nonzero(free))
    if count <= most_free or quota <= most_quota:
        yield cell
        return
    axis, cut = _best_cut(pool.unit[rows[free][random.integers(count, size=_PROBES)]], pool.scales)
    keys = random.random(len(rows)) if axis is None else pool.unit[rows, axis]
    left = keys < cut
    mass, room = pool.mass[rows], int(np.count_nonzero(left & free))
    due = round(mass @ left + (quota - mass.sum()) / 2)
    left_quota = min(max(due, quota - (count - room), 0), room, quota)
    if left_quota != due and (movable := ~free & (mass > 0)).any():
        # A half has too few candidates, so the nearest of its population go with the quota.
        left[movable] = keys[movable] < np.quantile(keys[movable], left_quota / quota)
    for half in (Cell(rows[left], left_quota), Cell(rows[~left], quota - left_quota)):
        yield from cells(pool, half, most_free, most_quota, random)


def _best_cut(probes: UnitRuns, scales: Floats) -> tuple[int | None, float]:
    """The axis and value that part the most variance, so that clusters and levels stay whole.

    If the probes are all but equal there is no axis, and the cut is at random.
    """
    ordered, sizes = np.sort(probes, axis=0), np.arange(1, _PROBES)[:, None]
    sums = (ordered - ordered.mean(axis=0)).cumsum(axis=0)[:-1] * scales
    gains = np.square(sums) / (sizes * (_PROBES - sizes)) * (np.diff(ordered, axis=0) > 1e-12)
    gains[:_FEWEST] = gains[-_FEWEST:] = 0
    below, axis = divmod(int(gains.argmax()), len(scales))
    return (axis, ordered[below : below + 2, axis].mean()) if gains[below, axis] else (None, 0.5)
