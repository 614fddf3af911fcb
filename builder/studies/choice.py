"""The most separated runs found so far, among a study's pool."""

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from ..freeform import Frame
from .pools import burdens, farthest_first, nearest_squares
from .study import Study

_WORKING_POOL = 4000
# A pool point is of no use if an earlier run is nearer than this share of ρ².
_ROOMY = 0.7


class Choice:
    """`square` is the ρ² of `runs`. Points and room are as in `pools`."""

    def __init__(self, study: Study) -> None:
        self.study, self.frame = study, Frame(study.region.canonical, 1.0)
        self.caps, self._earlier = self.frame.box.caps, self.frame.scaled(study.earlier)
        self.pool = self.frame.scaled(study.pool)
        self.room = self.room_of(self.pool)
        # With no earlier runs, the one farthest from any one is a corner to begin with.
        outmost = (
            self.room
            if len(study.earlier)
            else nearest_squares(self.pool, self.pool[:, :1], self.caps)
        )
        rows, self.square = farthest_first(
            self.pool, self.room, self.caps, study.n, int(outmost.argmax())
        )
        self.runs = study.pool[rows]

    def room_of(self, points: Floats) -> Floats:
        return nearest_squares(points, self._earlier, self.caps)

    def nearest(self, runs: Floats) -> Floats:
        """Each run's squared distance from its nearest neighbour, new or earlier."""
        points = self.frame.scaled(runs)
        nearest = self.room_of(points)
        for i in range(len(runs)):
            squares = np.minimum(np.square(points - points[:, i, None]), self.caps[:, None]).sum(0)
            squares[i] = nearest[i]
            nearest[i] = squares.min()
        return nearest

    def offer(self, runs: Floats) -> None:
        square = float(self.nearest(runs).min())
        if square > self.square and self.study.region.sheet(runs)[1].all():
            self.runs, self.square = runs, square

    def promising(self, goal: float) -> Ints:
        """The pool points that would crowd the runs least, and some at random."""
        random, size = self.study.random, max(_WORKING_POOL, 4 * self.study.n)
        roomy = np.flatnonzero(self.room > _ROOMY * self.square)
        if len(roomy) <= size:
            return np.argsort(-self.room, kind="stable")[: max(len(roomy), size // 8)]
        costs = burdens(self.pool, self.room, self.frame.scaled(self.runs), self.caps, goal)
        least = np.flatnonzero(costs <= np.partition(costs, size // 2)[size // 2])
        return np.union1d(random.permutation(least)[: size // 2], random.choice(roomy, size // 2))
