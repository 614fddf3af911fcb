"""A space as this search sees it: every axis has numbered levels, a continuous one very many."""

from functools import cache

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.cells import STEPS
from ...catalogue.distance import separation
from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.variables import nearest_level

# More levels than this give no more freedom.
_FINEST = 60


class Axes:
    """A design is an array of level numbers, with a row for each run."""

    def __init__(self, space: CanonicalSpace) -> None:
        self.space, self.p, self.weights = space, space.p, space.weights.tolist()
        self.continuous = [levels is None for levels in space.levels]
        self.levels = [list(levels) if levels else _all_steps() for levels in space.levels]
        self.grids = [np.array(levels) for levels in self.levels]
        self.fineness = [min(len(levels), _FINEST) for levels in self.levels]

    def numbered(self, unit: Floats) -> Ints:
        """The design on the nearest levels."""
        return np.column_stack(list(map(nearest_level, self.grids, unit.T)))

    def unit(self, design: Ints) -> Floats:
        return np.column_stack(list(map(np.take, self.grids, design.T)))

    def rho(self, design: Ints) -> float:
        return separation(self.unit(design) * self.space.weights)


@cache
def _all_steps() -> list[float]:
    return [step / STEPS for step in range(STEPS + 1)]
