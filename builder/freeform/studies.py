"""The most separated runs under constraints, beside earlier runs, or from a list of candidates.

Runs are first chosen from a sample of the allowed ones. Where they can move, descents take over;
elsewhere the sample is renewed around the best choice.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...catalogue.arrays import Floats
from ...catalogue.canonical import CanonicalSpace
from ...catalogue.progress import report
from ...catalogue.region import Region
from ..kernels.randomness import seeded
from ..regions.restoring import continuous_axes, on_levels
from ..regions.sampling import Sample, allowed, made_feasible, varied
from .bounded import BoundedWalker
from .box import Frame
from .hopping import between, explore, polish
from .pools import burdens, ease, exchanged, farthest_first, nearest_squares
from .walker import CONVERGED

# A variable of this many levels is moved as if it were continuous, and rounded afterwards.
_FINE_LEVELS = 25
_WORKING_POOL, _VARIANTS, _RENEWALS = 4000, 2000, 10
# Each renewal measures the whole sample, which past this size takes longer than the exchange.
_LONG_LIST = 300_000
# How far above the best so far an exchange aims: at first, and at the least.
_FIRST_RAISE, _LEAST_RAISE = 0.16, 1e-7
_EXCESSES, _FINE_EXCESSES, _POLISHING_SHARE = (0.02, 0.3), (1e-3, 2e-2), 0.3
_WALK_WORK = 2_500_000
_EASINGS, _OFFERS = 8, 1500
_DECIMALS = (1, 2, 3, 4, 6, 8)


def separated_runs(
    region: Region,
    sample: Sample,
    earlier: Floats,
    n: int,
    starts: Sequence[Floats],
    budget: int,
    seed: int,
) -> Floats:
    """Runs repeat if the sample holds too few. `starts` need not be feasible."""
    return _Study(region, sample, earlier, n, seed).run(starts, budget)


class _Study:
    def __init__(self, region: Region, sample: Sample, earlier: Floats, n: int, seed: int) -> None:
        self._region, self._whole, self._n, self._seed = region, sample.whole, n, seed
        self._random, self._state = np.random.default_rng([seed, n]), seeded(seed, n)
        self._frame = Frame(region.canonical, 1.0)
        self._caps, self._earlier_runs = self._frame.box.caps, earlier
        self._runs, self._earlier = sample.runs, self._frame.scaled(earlier)
        self._pool = self._frame.scaled(self._runs)
        self._room = nearest_squares(self._pool, self._earlier, self._caps)
        # With no earlier runs, the one farthest from any one is a corner to begin with.
        outmost = (
            self._room
            if len(earlier)
            else nearest_squares(self._pool, self._pool[:, :1], self._caps)
        )
        chosen, self._square = farthest_first(
            self._pool, self._room, self._caps, n, int(outmost.argmax())
        )
        self._best = self._runs[chosen]

    def run(self, starts: Sequence[Floats], budget: int) -> Floats:
        region = self._region
        if self._square == 0:
            return self._best
        sizes = np.array([axis.size for axis in region.canonical.axes])
        movable = continuous_axes(region) | ((sizes >= _FINE_LEVELS) & region.numeric)
        for start in starts:
            runs, sound = made_feasible(region, start, self._random)
            self._offer(np.where(sound[:, None], runs, self._best))
        if self._whole or region.functions or not movable.any():
            self._exchange(budget, _RENEWALS if len(self._runs) < _LONG_LIST else _RENEWALS // 3)
        else:
            discrete = not (continuous_axes(region) & ~region.rounded).all()
            share = 0.15 if discrete else 0.08
            self._exchange(int(share * budget), 2)
            for _ in range(1 + discrete):
                self._descend(movable, int((0.22 if discrete else 0.85) * budget))
                if discrete:
                    self._exchange(int(share * budget), 3)
        self._ease()
        if not self._whole:
            self._tidy()
        return self._best

    def _least_square(self, runs: Floats) -> float:
        return float(self._nearest(runs).min())

    def _nearest(self, runs: Floats) -> Floats:
        points = self._frame.scaled(runs)
        nearest = nearest_squares(points, self._earlier, self._caps)
        for i in range(self._n):
            squares = np.minimum(np.square(points - points[:, i, None]), self._caps[:, None]).sum(0)
            squares[i] = nearest[i]
            nearest[i] = squares.min()
        return nearest

    def _offer(self, runs: Floats) -> None:
        square = self._least_square(runs)
        if square > self._square and self._region.sheet(runs)[1].all():
            self._best, self._square = runs, square

    def _promising(self, goal: float) -> np.ndarray:
        """The pool points that would crowd the best choice least, and some at random."""
        roomy = np.flatnonzero(self._room > 0.7 * self._square)
        size = max(_WORKING_POOL, 4 * self._n)
        if len(roomy) <= size:
            return np.argsort(-self._room, kind="stable")[
                : max(len(roomy), min(size // 8, len(self._room)))
            ]
        costs = burdens(self._pool, self._room, self._frame.scaled(self._best), self._caps, goal)
        least = np.flatnonzero(costs <= np.partition(costs, size // 2)[size // 2])
        least = self._random.permutation(least)[: size // 2]
        return np.union1d(least, self._random.choice(roomy, size // 2))

    def _exchange(self, budget: int, renewals: int) -> None:
        n, raise_by = self._n, _FIRST_RAISE
        for renewal in range(renewals):
            report(f"exchanging runs: {renewal / renewals:.0%}, ρ = {self._square**0.5:.6g}")
            kept, fresh = self._promising(self._square * (1 + 2 * _FIRST_RAISE)), self._best
            if not self._whole:
                length = 0.5 * self._square**0.5 * 0.15 ** (renewal / renewals)
                count = _VARIANTS // (3 if self._region.functions else 1)
                moved = varied(
                    self._region, np.tile(fresh, (1 + count // n, 1)), length, self._random
                )
                fresh = np.vstack(
                    [fresh, allowed(self._region, moved, self._random, renewal % 2 == 0)]
                )
            runs, points = np.vstack([fresh, self._runs[kept]]), self._frame.scaled(fresh)
            room = np.append(nearest_squares(points, self._earlier, self._caps), self._room[kept])
            pool, chosen, square = self._frame.scaled(runs), np.arange(n), self._square
            left = budget // renewals
            while left > 0:
                allowance = min(left, budget // renewals // 4, 300_000_000)
                goal = square * (1 + raise_by)
                found, least, work = exchanged(
                    pool, room, self._caps, chosen, goal, allowance, self._state
                )
                if least > square:
                    chosen, square = found, least
                raise_by = min(2 * raise_by, _FIRST_RAISE) if least >= goal else raise_by / 2
                raise_by = (
                    raise_by if raise_by > 0.01 else self._random.choice([_LEAST_RAISE, 0.04])
                )
                left -= work + 50_000
            if self._whole:
                self._best, self._square = runs[chosen], square
            else:
                self._offer(runs[chosen])

    def _descend(self, movable: np.ndarray, budget: int) -> None:
        region, n, space = self._region, self._n, self._region.canonical
        axes = (
            replace(a, levels=None) if free else a
            for a, free in zip(space.axes, movable, strict=True)
        )
        frame = Frame(CanonicalSpace(tuple(axes)), self._square**0.5)
        kept = self._promising(self._square * (1 + 2 * _FIRST_RAISE))
        pool, room = frame.scaled(self._runs[kept]), self._room[kept] / self._square
        walker = BoundedWalker(
            frame, region, frame.scaled(self._earlier_runs), pool, room, n, self._seed
        )
        walker.best, walker.limit = frame.scaled(self._best), budget
        start = walker.best.copy()
        while not walker.spent:
            report(
                f"refining: {walker.work / budget:.0%}, ρ = {frame.rho * walker.record**0.5:.6g}"
            )
            patience = 2 + int(
                min(between(walker, 0.5, 3) * (4 + n // 3), budget / (8 * _WALK_WORK))
            )
            walker.shake(start)
            if walker.work > (1 - _POLISHING_SHARE) * budget and walker.random.random() < 0.3:
                polish(walker, start, patience)
            else:
                late = walker.work > (1 - _POLISHING_SHARE) * budget
                excess = between(walker, *(_FINE_EXCESSES if late else _EXCESSES))
                _, found = explore(walker, start, excess, patience)
                walker.limit += _WALK_WORK
                walker.squeeze(found.copy(), walker.record * (1 + excess / 2), walker.record)
                walker.limit = budget
            start = walker.best.copy()
            if walker.work < (1 - _POLISHING_SHARE) * budget and walker.random.random() < 0.5:
                first = int(walker.random.integers(len(room)))
                start = pool.take(farthest_first(pool, room, frame.box.caps, n, first)[0], axis=1)
                walker.work += n * (10_000 + pool.size // 3)
        walker.limit = walker.work + budget // 6
        walker.squeeze(walker.best.copy(), walker.record * (1 + 1e-4), 0.0, CONVERGED)
        self._offer(
            self._rounded(
                frame.runs(walker.best), movable & (region.rounded | ~continuous_axes(region))
            )
        )

    def _rounded(self, runs: Floats, loose: np.ndarray) -> Floats:
        """The runs on their levels and in the region; those that will not go, at pool points."""
        rounded, waiting = runs.copy(), np.arange(self._n)
        for attempt in range(8):
            moved = (
                runs[waiting]
                + loose * self._random.normal(size=runs[waiting].shape) * 1e-6 * 5**attempt
            )
            rounded[waiting] = on_levels(self._region, moved, loose, self._random)
            if not len(waiting := waiting[~self._region.sheet(rounded[waiting])[1]]):
                break
        for i in waiting.tolist():
            squares = nearest_squares(self._pool, self._frame.scaled(runs[[i]]), self._caps)
            rounded[i] = self._runs[squares.argmin()]
        return rounded

    def _ease(self) -> None:
        """Where a few tight runs fix ρ, the others can still move further apart."""
        n, region = self._n, self._region
        count = n * (1 + _OFFERS // (3 if region.functions else 1) // n)
        for turn in range(_EASINGS):
            runs = self._runs[
                self._random.choice(
                    self._promising(4 * self._square) if turn == 0 else len(self._runs), count
                )
            ]
            sound = np.ones(count, dtype=bool)
            if not self._whole and turn > 1:
                length = float(np.median(self._nearest(self._best))) ** 0.5 * 0.6**turn
                moved = varied(region, np.tile(self._best, (count // n, 1)), length, self._random)
                runs, sound = made_feasible(region, moved, self._random, turn % 2 == 0)
            points, offers = self._frame.scaled(self._best), self._frame.scaled(runs)
            room = np.where(sound, nearest_squares(offers, self._earlier, self._caps), 0.0)
            taken = np.full(n, -1)
            own_room = nearest_squares(points, self._earlier, self._caps)
            ease(points, own_room, offers, room, self._caps, taken, np.empty(n))
            eased = np.where(taken[:, None] < 0, self._best, runs[taken])
            if self._whole or region.sheet(eased)[1].all():
                self._best = eased

    def _tidy(self) -> None:
        """Give each run the fewest decimals that keep it feasible and cost no separation."""
        smooth = continuous_axes(self._region) & ~self._region.rounded
        floors = np.minimum(self._nearest(self._best), 1.001 * self._least_square(self._best))
        floors = np.maximum(floors * (1 - 4e-9), self._nearest(self._best) * 0.98)
        done = np.zeros(self._n, dtype=bool)
        for decimals in _DECIMALS if smooth.any() else ():
            trial = np.where(smooth, self._best.round(decimals), self._best)
            taken = ~done & self._region.sheet(trial)[1] & self._region.feasible(trial)
            while taken.any():
                runs = np.where(taken[:, None], trial, self._best)
                close = self._nearest(runs) < floors
                if not close.any():
                    self._best, done = runs, done | taken
                    break
                taken &= ~close if (taken & close).any() else False
