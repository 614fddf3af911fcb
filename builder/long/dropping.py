"""Filling a space greedily, from one wall to the opposite one.

One axis is the line, and the others take only some of their levels. Each cell of those holds a
line of points. The next point goes to the first cell in which it can lie lowest. Like a lexicode,
the result is often a lattice, but it also follows irregular levels and takes further phases.
"""

import math
from typing import NamedTuple

import numpy as np

from ...catalogue.cells import STEPS
from ...catalogue.support.arrays import Ints, Singles
from ..kernels.jit import inner_kernel, kernel
from ..kernels.lanes import filled, greater, highest, lesser, load, root, store
from ..kernels.vectors import LANES, aligned
from .axes import Axes

MOST_CELLS = 4096
# Heights are whole numbers, so that equal ones tie. Single precision holds a line of so many.
_LEVELLED_STEPS = 2**22
_FAR, _ROUNDER, _NEARLY_HALF = np.float32(1e9), np.float32(2**23), np.float32(0.4999)
# In steps of roughly a nanosecond: for the Python around a call, and the values done in one step.
_CALL_WORK, _VALUES_IN_A_STEP = 30_000, 25

Levels = tuple[int, ...]


class Recipe(NamedTuple):
    line: int
    mirrored: bool
    others: tuple[tuple[int, Levels], ...]  # Axes and their levels, in the order of the cells.


class Dropper:
    def __init__(self, axes: Axes, most: int) -> None:
        self._axes, self._table, self.work = axes, aligned(axes.p, MOST_CELLS), 0
        self._cells, self._heights = np.zeros(most, np.int64), np.zeros(most, np.float32)
        self._lines = {
            (k, mirrored): (np.rint(_LEVELLED_STEPS * own) if levels else own[:0]).astype("f4")
            for k, (grid, levels) in enumerate(zip(axes.grids, axes.space.levels, strict=True))
            for mirrored, own in ((False, grid), (True, 1 - grid[::-1]))
        }

    def count_call(self) -> None:
        self.work += _CALL_WORK

    def merit(self, recipe: Recipe, rho: float) -> float:
        """The number of points, and a fraction for how nearly one more would fit."""
        axes, sizes = self._axes, [len(levels) for _, levels in recipe.others]
        self.count_call()
        if (cells := math.prod(sizes)) > MOST_CELLS:
            return 0.0
        top = STEPS if axes.continuous[recipe.line] else _LEVELLED_STEPS
        scale = top / axes.weights[recipe.line]
        places = [
            axes.levels[k][j] * axes.weights[k] * scale for k, own in recipe.others for j in own
        ]
        count, height = _drop(
            np.array(places, dtype=np.float32),
            np.array(sizes),
            self._lines[recipe.line, recipe.mirrored],
            top,
            (rho * scale) ** 2,
            self._table,
            self._cells,
            self._heights,
        )
        self.work += count * (cells + 10 * LANES) * axes.p // _VALUES_IN_A_STEP
        return count + 0.9 * min(max(1 - (height - top) / (rho * scale), 0), 1)

    def design(self, recipe: Recipe, rho: float) -> Ints:
        axes, count = self._axes, int(self.merit(recipe, rho))
        design, line = np.empty((count, axes.p), np.int64), self._lines[recipe[:2]]
        reached = self._heights[:count]
        heights = np.searchsorted(line, reached) if len(line) else reached
        last = len(axes.levels[recipe.line]) - 1
        design[:, recipe.line] = last - heights if recipe.mirrored else heights
        places = np.unravel_index(self._cells[:count], [len(own) for _, own in recipe.others])
        for (k, levels), own in zip(recipe.others, places, strict=True):
            design[:, k] = np.take(levels, own)
        return design


@inner_kernel
def _lay_out(places: Singles, sizes: Ints, table: Singles) -> int:
    """Row 0 is each cell's lowest free height, negated, and the others are its coordinates."""
    count, first = 1, 0
    for size in sizes:
        count *= size
    stride = count
    for k in range(len(sizes)):
        stride, cell = stride // sizes[k], 0
        while cell < count:
            for j in range(first, first + sizes[k]):
                for _ in range(stride):
                    table[k + 1, cell] = places[j]
                    cell += 1
        first += sizes[k]
    for cell in range((count + LANES - 1) // LANES * LANES):
        table[0, cell] = 0 if cell < count else -_FAR
    return count


@inner_kernel
def _cover(table: Singles, cell: int, height: float, goal: float, first: int, last: int) -> None:
    """Raise the free heights of these cells clear of a point."""
    rounder = filled(_ROUNDER)
    for block in range(first // LANES * LANES, last, LANES):
        room = filled(np.float32(goal))
        for k in range(1, len(table)):
            offset = load(table, k, block) - filled(table[k, cell])
            room -= offset * offset
        gap = root(greater(room, filled(0))) + filled(_NEARLY_HALF) + rounder - rounder
        store(table, 0, block, lesser(load(table, 0, block), filled(-height) - gap))


@kernel
def _drop(
    places: Singles,
    sizes: Ints,
    line: Singles,
    top: int,
    goal: float,
    table: Singles,
    cells: Ints,
    heights: Singles,
) -> tuple[int, float]:
    """Returns the number of points, and the height of the next. A continuous line is empty."""
    count = _lay_out(places, sizes, table)
    stride, m, level, height = count // sizes[0], 0, 0, np.float32(0)
    while height <= top and m < len(cells):
        for block in range(0, count, LANES):
            for cell in range(block, block + LANES * (highest(load(table, 0, block)) >= -height)):
                if table[0, cell] >= -height and m < len(cells):
                    cells[m], heights[m], m = cell, height, m + 1
                    low = high = own = cell // stride
                    while low > 0 and (places[low - 1] - places[own]) ** 2 < goal:
                        low -= 1
                    while high + 1 < sizes[0] and (places[high + 1] - places[own]) ** 2 < goal:
                        high += 1
                    _cover(table, cell, height, goal, low * stride, (high + 1) * stride)  # type: ignore[arg-type]
        lowest = load(table, 0, 0)
        for block in range(LANES, count, LANES):
            lowest = greater(lowest, load(table, 0, block))
        height = np.float32(-highest(lowest))
        while level < len(line) and line[level] < height:
            level += 1
        if level < len(line):
            height = line[level]
    return m, float(height)
