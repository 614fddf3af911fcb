"""The space as the free-form kernels see it.

Points are the columns of a p × n array, so that loops over points vectorise, and the continuous
axes come first. Lengths are in units of the starting ρ. Two points overlap by the amount that
their squared distance falls short of a goal.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.variables import nearest_level


class Box(NamedTuple):
    """Axis k runs from 0 to widths[k]; if discrete, its levels are start[k] to start[k + 1].

    It adds at most caps[k] to a squared distance, which is what makes it nominal.
    """

    widths: Floats
    start: Ints
    levels: Floats
    continuous: int
    caps: Floats


class Frame:
    """A space's box, and the way between points in it and runs in [0, 1]."""

    def __init__(self, space: CanonicalSpace, rho: float) -> None:
        self.space, self.rho = space, rho
        self.order = np.argsort([axis.levels is not None for axis in space.axes], kind="stable")
        self.grids = [np.array(space.axes[k].levels or ()) for k in self.order]
        weights, nominal = space.weights[self.order] / rho, space.nominal[self.order]
        widths = weights * np.where(nominal, [len(grid) - 1 for grid in self.grids], 1)
        levels = [grid * width for grid, width in zip(self.grids, widths, strict=True)]
        continuous = sum(axis.levels is None for axis in space.axes)
        start = np.cumsum([0, *map(len, levels)], dtype=np.int64)
        caps = np.where(nominal, np.minimum(weights, 1e10) ** 2, np.inf)
        self.box = Box(widths, start, np.concatenate(levels), continuous, caps)

    def points(self, unit: Floats) -> Floats:
        """The nearest allowed points."""
        return self._on_levels(unit.T[self.order]) * self.box.widths[:, None]

    def scaled(self, unit: Floats) -> Floats:
        """These runs as points, allowed or not."""
        points = np.empty(unit.shape[::-1])
        for row, k, width in zip(points, self.order, self.box.widths, strict=True):
            np.multiply(unit[:, k], width, out=row)
        return points

    def runs(self, points: Floats) -> Floats:
        unit = np.empty(points.shape[::-1])
        unit[:, self.order] = self._on_levels(points / self.box.widths[:, None]).T
        return unit

    def _on_levels(self, rows: Floats) -> Floats:
        rows = np.ascontiguousarray(rows.clip(0.0, 1.0))
        for k in range(self.box.continuous, len(rows)):
            rows[k] = self.grids[k][nearest_level(self.grids[k], rows[k])]
        return rows
