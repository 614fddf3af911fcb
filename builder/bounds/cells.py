"""A space cut into cells, as a graph whose edges join cells that cannot both hold a run."""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from ...catalogue.canonical import Axis, CanonicalSpace
from ...catalogue.support.arrays import Flags, Floats, Ints
from .slabs import MOST_LISTED, least_widths


class Cells:
    """Each is a single point if the space has at most `most`; otherwise fine variables are cut."""

    def __init__(self, space: CanonicalSpace, most: int) -> None:
        self._axes, counts = space.axes, _counts(space, most)
        self._ends = list(map(_slab_ends, space.axes, counts))
        farthest = list(map(_farthest, space.axes, self._ends))
        self.size = math.prod(map(len, farthest))
        self.square = float(sum(own.diagonal().max() for own in farthest))  # Of a cell's diagonal.
        self._farthest = farthest

    def conflicts(self, square: float) -> Flags:
        """For any two cells, whether all their points are within this squared distance."""
        split = len(self._farthest) // 2
        first, second = _summed(self._farthest[:split]), _summed(self._farthest[split:])
        near = second[None, :, None, :] <= (square - first)[:, None, :, None]
        return near.reshape(self.size, self.size)

    def corners(self, cells: Ints) -> Floats:
        """The lowest point of each of these cells."""
        places = np.unravel_index(cells, [len(own) for own in self._ends])
        return np.column_stack([own[k, 0] for own, k in zip(self._ends, places, strict=True)])


def _counts(space: CanonicalSpace, most: int) -> list[int]:
    """How many slabs each variable gets. The one that gains most for its cost is cut next."""
    counts = [1] * space.p
    if space.size <= most:
        return [int(axis.size) for axis in space.axes]
    while True:
        gains = []
        for k, axis in enumerate(space.axes):
            others = math.prod(counts) // counts[k]
            last = int(min(axis.size, most // others, 4 * MOST_LISTED))
            tried = np.arange(counts[k], last + 1)
            squares = np.square(axis.weight * least_widths(axis, tried))
            rates = (squares[0] - squares[1:]) / np.log(tried[1:] / counts[k])
            gains += [(rate, k, count) for rate, count in zip(rates, tried[1:], strict=True)]
        if not gains or max(gains)[0] <= 0:
            return counts
        _, k, count = max(gains)
        counts[k] = int(count)


def _slab_ends(axis: Axis, count: int) -> Floats:
    """The lowest and highest value of each slab."""
    if axis.levels is None:
        return (np.arange(count)[:, None] + np.arange(2)) / count
    width, ends = least_widths(axis, np.array([count]))[0], list[list[float]]()
    for level in axis.levels:
        if ends and level - ends[-1][0] <= width * (1 + 1e-9):
            ends[-1][1] = level
        else:
            ends.append([level, level])
    return np.array(ends)


def _farthest(axis: Axis, ends: Floats) -> Floats:
    spans = np.maximum(ends[:, 1, None] - ends[:, 0], ends[:, 1] - ends[:, 0, None])
    return np.square(axis.weight * (spans > 0 if axis.nominal else spans))


def _summed(tables: list[Floats]) -> Floats:
    def joined(first: Floats, second: Floats) -> Floats:
        size = len(first) * len(second)
        return (first[:, None, :, None] + second[None, :, None, :]).reshape(size, size)

    return reduce(joined, tables, np.zeros((1, 1)))
