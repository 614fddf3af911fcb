"""Strata of a table: the cells of a k-d tree, each with its share of the rows to be chosen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Flags, Floats, Ints, UnitRuns

_PROBES = 128  # A cell's widest axes are judged by about so many rows.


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
    """Halve the cell until it has few free rows or a small quota, by proportional allocation."""
    rows, quota = cell
    free = pool.free[rows]
    count = int(np.count_nonzero(free))
    if count <= most_free or quota <= most_quota:
        yield cell
        return
    probes = pool.unit[random.choice(rows[free], _PROBES)]
    keys = 1e-9 * random.random(len(rows))  # Ties go by the second widest axis, then by chance.
    for k, factor in zip(np.argsort(-probes.std(axis=0) * pool.scales), (1, 1e-4), strict=False):
        keys += factor * pool.unit[rows, k]
    left = keys < np.partition(keys[free], count // 2)[count // 2]
    mass, room = pool.mass[rows], int(np.count_nonzero(left & free))
    due = round(mass @ left + (quota - mass.sum()) / 2)
    left_quota = min(max(due, quota - (count - room), 0), room, quota)
    if left_quota != due and (movable := ~free & (mass > 0)).any():
        # A half has too few candidates, so the nearest of its population go with the quota.
        left[movable] = keys[movable] < np.quantile(keys[movable], left_quota / quota)
    for half in (Cell(rows[left], left_quota), Cell(rows[~left], quota - left_quota)):
        yield from cells(pool, half, most_free, most_quota, random)
