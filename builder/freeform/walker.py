"""The steps of one search for n points, which count their work and keep the best design.

Walks are steered from Python. A step takes long enough for that to cost little, and flat kernels
compile several times faster than nested ones.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...catalogue.arrays import Floats
from ..kernels.randomness import seeded
from .box import Box
from .descent import NO_ENERGY, descend, workspace
from .moves import SCRATCH_ROWS, crowding, reseat
from .weighting import untie

SMALL = 100
"""Up to this many points, searches can tell the very best design from its close relatives."""

# Work is counted in steps of roughly a nanosecond. A call from Python costs this many.
_CALL = 3_000
_SLICE = 200_000_000
# A descent ends when its steps gain less than this share. Close to the record all steps are small.
_RELAXED, _FINELY_RELAXED = 1e-3, 5e-5
# Even a slight shake matters: points that share a coordinate feel no force along it.
SLIGHT = 0.02
# What any overlap costs in `untie`, however slight: on levels, a slight one is no easier to remove.
_LOW_TOLL, _HIGH_TOLL = 0.03, 0.25


class Precision(NamedTuple):
    gap: float  # Squeezing stops this close to a design's own ρ².
    patience: float


CONVERGED = Precision(3e-13, 1e-6)
_RANKING_FEW, _RANKING_MANY = Precision(2e-7, 1e-5), Precision(1e-4, 1e-4)


class Walker:
    """`best` is the best design so far, and `record` its least squared distance."""

    def __init__(self, box: Box, n: int, *seeds: int) -> None:
        self.box, self.n, self.work = box, n, 0
        self.random, self._state = np.random.default_rng(seeds), seeded(*seeds)
        self.workspace = workspace(box, n)
        self._scratch = np.empty((SCRATCH_ROWS, max(n, len(box.widths))))
        self._scan = _CALL + n * n * (len(box.widths) + 4) // 20
        self._discrete = box.continuous < len(box.widths)
        self.best, self.record = np.empty(0), 1.0
        self.limit = 0

    @property
    def spent(self) -> bool:
        return self.work > self.limit

    def least_square(self, points: Floats) -> float:
        self.work += self._scan
        return crowding(points, 0.0, self._scratch)

    def crowding(self, points: Floats, goal: float) -> Floats:
        """Each point's sum of squared overlaps."""
        self.work += 3 * self._scan
        scratch = self._scratch
        if points.shape[1] > self.n:
            scratch = np.empty((SCRATCH_ROWS, points.shape[1]))
        crowding(points, goal, scratch)
        return scratch[1, : points.shape[1]]

    def offer(self, points: Floats) -> float:
        """Keep the design if it is the best yet. Returns its least squared distance."""
        reached = self.least_square(points)
        if reached > self.record * (1 + 1e-9):
            self.best, self.record = points.copy(), reached
        return reached

    def move_to_holes(self, points: Floats, first: int, last: int, goal: float, holes: int) -> bool:
        helped, work = reseat(
            self.box, points, first, last, goal, holes, self._scratch, self._state
        )
        self.work += work + _CALL
        return helped

    def descend(self, points: Floats, goal: float, patience: float) -> tuple[float, float]:
        """The energy reached, and the goal at which it would vanish if it fell as a square."""
        allowed = min(_SLICE, max(self.limit - self.work, 20 * self._scan))
        energy, overlap, work = descend(
            points, self.box.continuous, goal, allowed, patience, self.workspace
        )
        self.work += work + _CALL
        return energy, goal - energy / overlap if energy > NO_ENERGY else goal

    def settle(self, points: Floats, goal: float) -> bool:
        return self._discrete and self.move_to_holes(points, 0, self.n, goal, 0)

    def relax(self, points: Floats, goal: float) -> tuple[float, float]:
        """Alternate continuous descent and discrete moves until neither helps. As `descend`."""
        if not self.box.continuous:
            self.settle(points, goal)
            return float(self.crowding(points, goal).sum()), 0.0
        patience = _RELAXED if goal > 1.001 * self.record else _FINELY_RELAXED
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
        gap, patience = precision or (_RANKING_FEW if self.n <= SMALL else _RANKING_MANY)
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
        end, importance = min(self.work + budget, self.limit), np.ones((self.n, self.n))
        toll = self.random.uniform(_LOW_TOLL, _HIGH_TOLL)
        self.work += _CALL + importance.size
        while self.work < end:
            aim, allowed = goal or self.record * (1 + 1e-6), min(end - self.work, _SLICE)
            done, work = untie(
                self.box, points, aim, toll, allowed, importance, self._scratch, self._state
            )
            self.work += work + _CALL
            if done and goal:
                return True
            if done:
                self.offer(points)
                if self.box.continuous:
                    self.squeeze(points, self.record * 1.02, self.record)
        return False

    def shake(self, points: Floats, strength: float | Floats = SLIGHT) -> None:
        rows = points[: self.box.continuous]
        rows += strength * self.random.uniform(-1, 1, rows.shape)
        self.work += _CALL + 3 * rows.size
