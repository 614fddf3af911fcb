"""The steps of one search for n points, which count their work and keep the best design.

Walks are steered from Python. A step takes long enough for that to cost little, and flat kernels
compile several times faster than nested ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Floats
from ..kernels.randomness import seeded
from .box import Box
from .descent import NO_ENERGY, descend, workspace
from .moves import PRECISION, reseat, scratch_for
from .squares import crowding
from .weighting import untie

SMALL = 100
"""Up to this many points, searches can tell the very best design from its close relatives."""

# Work is counted in steps of roughly a nanosecond. A call from Python costs this many.
_CALL = 3_000
_SLICE = 200_000_000
# A descent ends when its steps gain less than this share. Close to the record all steps are small.
_ROUGHLY_RELAXED, _RELAXED, _FINELY_RELAXED = 1e-2, 1e-3, 5e-5
# Even a slight shake matters: points that share a coordinate feel no force along it.
SLIGHT = 0.02
# What any overlap costs in `untie`. A slight one is easier to remove only by descent.
_TOLLS, _DESCENDING_TOLLS = (0.03, 0.25), (0.002, 0.025)
# The work between two such descents, for each coordinate, and their excess.
_STRETCH, _PULL = 700, 0.035


class Precision(NamedTuple):
    gap: float  # Squeezing stops this close to a design's own ρ².
    patience: float


_ROUGH = Precision(1e-4, 1e-3)
CONVERGED = Precision(3e-13, 1e-6)
_RANKING_FEW, _RANKING_MANY = Precision(2e-7, 1e-5), Precision(1e-4, 1e-4)


class Walker:
    """`best` is the best design so far, and `record` its least squared distance.

    Steps end when `work` passes `limit`. A `hurried` walker ranks designs only roughly.
    """

    def __init__(self, box: Box, n: int, *seeds: int) -> None:
        self.box, self.n, self.work = box, n, 0
        self.random, self._state = np.random.default_rng(seeds), seeded(*seeds)
        self.workspace = workspace(box, n)
        self._rows, self._places = np.empty((3, n)), np.empty((2, len(box.widths)))
        self._scratch = scratch_for(len(box.widths), n)
        self._scan = _CALL + n * n * (len(box.widths) + 4) // 20
        self._discrete = box.continuous < len(box.widths)
        self.best, self.record = np.empty(0), 1.0
        self.limit, self.hurried = 0, False
        self.obstacles = np.empty((0, 3 + box.continuous))

    @property
    def spent(self) -> bool:
        return self.work > self.limit

    def least_square(self, points: Floats) -> float:
        self.work += self._scan
        return crowding(points, self.box.caps, 0.0, self._rows)

    def crowding(self, points: Floats, goal: float) -> Floats:
        """Each point's sum of squared overlaps."""
        self.work += 3 * self._scan
        rows = self._rows if points.shape[1] == self.n else np.empty((3, points.shape[1]))
        crowding(points, self.box.caps, goal, rows)
        return rows[1]

    def offer(self, points: Floats) -> float:
        """Keep the design if it is the best yet. Returns its least squared distance."""
        reached = self.least_square(points)
        if reached > self.record * (1 + 1e-9):
            self.best, self.record = points.copy(), reached
        return reached

    def move_to_holes(self, points: Floats, first: int, last: int, goal: float, holes: int) -> bool:
        helped, work = reseat(
            self.box, points, first, last, goal, holes, self._places, self._scratch, self._state
        )
        self.work += work + _CALL
        return helped

    def descend(self, points: Floats, goal: float, patience: float) -> tuple[float, float]:
        """The energy reached, and the goal at which it would vanish if it fell as a square."""
        allowed = min(_SLICE, max(self.limit - self.work, 20 * self._scan))
        energy, overlap, work = descend(
            points, self.box.continuous, goal, allowed, patience, self.workspace, self.obstacles
        )
        self.work += work + _CALL
        # Walls leave a trace of energy even where no points overlap.
        return energy, goal - energy / overlap if energy > NO_ENERGY and overlap else goal

    def settle(self, points: Floats, goal: float) -> bool:
        return self._discrete and self.move_to_holes(points, 0, self.n, goal, 0)

    def relax(self, points: Floats, goal: float) -> tuple[float, float]:
        """Alternate continuous descent and discrete moves until neither helps. As `descend`."""
        if not self.box.continuous:
            self.settle(points, goal)
            return float(self.crowding(points, goal).sum()), 0.0
        patience = _RELAXED if goal > 1.001 * self.record else _FINELY_RELAXED
        patience = _ROUGHLY_RELAXED if self.hurried else patience
        for _ in range(3):
            found = self.descend(points, goal, patience)
            if not self.settle(points, goal):
                return found
        return self.descend(points, goal, patience)

    def squeeze(
        self, points: Floats, goal: float, bar: float, precision: Precision | None = None
    ) -> float:
        """Lower the goal onto the design, unless `bar` turns out to be beyond its reach.

        Returns the ρ² that the design reached or, if it was given up, might have.
        """
        usual = _RANKING_MANY if self.n > SMALL else _ROUGH if self.hurried else _RANKING_FEW
        gap, patience = precision or usual
        for _ in range(30):
            _, reachable = self.descend(points, goal, patience)
            left = goal - reachable
            if left < gap or self.spent:
                break
            if reachable + 0.1 * left < bar:
                return reachable
            goal = reachable + 0.15 * left
            if left > 1e-3:
                self.settle(points, goal)
        return self.offer(points)

    def untie(self, points: Floats, budget: int, goal: float = 0.0) -> bool:
        """Walk by single moves to a design that reaches the goal; by default, past every record."""
        end, width = min(self.work + budget, self.limit), self._scratch.shape[1]
        importance, clashes = np.ones((self.n, width), np.float32), np.zeros(width, np.int64)
        arrays = importance, clashes, self._places, self._scratch
        self.work += _CALL + importance.size // 4
        # Single moves seldom find the exact continuous values, so a descent follows each stretch.
        descending = self.box.continuous > 0 and not goal
        toll = self.random.uniform(*(_DESCENDING_TOLLS if descending else _TOLLS))
        stretch = _STRETCH * self.n * len(points) if descending else _SLICE
        while self.work < end:
            aim = goal * (1 - PRECISION) or self.record * (1 + PRECISION)
            allowed = min(end - self.work, stretch)
            done, work = untie(self.box, points, aim, toll, allowed, *arrays, self._state)
            self.work += work + _CALL
            if done and goal:
                return self.least_square(points) >= goal
            if done:
                self.offer(points)
            if descending:
                self.squeeze(points, self.record * (1 + _PULL), aim)
        return False

    def shake(self, points: Floats, strength: float | Floats = SLIGHT) -> None:
        rows = points[: self.box.continuous]
        rows += strength * self.random.uniform(-1, 1, rows.shape)
        self.work += _CALL + 3 * rows.size
