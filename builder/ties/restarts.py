"""Reaching designs of the same ρ that no path of such designs leads to, as other codes are.

A step of iterated local search: permute some columns at random, and restore ρ by the breakout
method of `freeform`.
"""

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.criteria.aliasing import aliased_groups
from ...catalogue.limits import exceeds
from ...catalogue.support.arrays import CanonicalRuns, Floats
from ..freeform import Frame, Walker, finished_record

_SAME = 1 - 1e-10  # This share of ρ² counts as all of it.
_ATTEMPTS = 12  # The budget allows for about so many that fail.
_ATTEMPT_WORK = 100_000  # The overhead of each.


class Restarts:
    def __init__(self, space: CanonicalSpace, n: int, rho: float, budget: int) -> None:
        self._frame = Frame(space, rho)
        self.walker = Walker(self._frame.box, n, 0, n)
        self.walker.limit = budget

    def attempt(self, runs: CanonicalRuns) -> CanonicalRuns | None:
        """Other runs of no lower ρ, if they are found."""
        frame, walker = self._frame, self.walker
        points = _permuted(frame.points(runs), frame.box.widths, walker.random)
        walker.work += _ATTEMPT_WORK + 5 * points.size
        budget = max(walker.limit // _ATTEMPTS, 5 * points.size * walker.n)
        if not walker.break_out(points, budget, _SAME):
            return None
        walker.best, walker.best_square = points, walker.rho_squared(points)
        rounded = finished_record(frame, walker, 0)  # Converging could bring the faults back.
        return None if exceeds(frame.rho, rounded.rho) else rounded.points()


def _permuted(points: Floats, widths: Floats, random: np.random.Generator) -> Floats:
    """Permute columns in place, the aliased first; or let a constant one take both its ends."""
    p, n = points.shape
    groups, constant = aliased_groups(points.T), np.flatnonzero(np.ptp(points, axis=1) == 0)
    if len(constant) and (not groups or random.random() < 0.5):
        k = random.choice(constant)
        points[k] = random.permutation(n) % 2 * widths[k]
    elif groups and random.random() < 0.5:
        # Copies of a code that stand side by side keep their ρ if each is shuffled as a whole.
        for copy in range(1, max(map(len, groups))):
            columns = [group[copy] for group in groups if len(group) > copy]
            points[columns] = points[columns][:, random.permutation(n)]
    else:
        k = random.choice(groups[random.integers(len(groups))] if groups else p)
        points[k] = random.permutation(points[k])
    return points
