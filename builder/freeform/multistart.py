"""Spending a budget on many short walks from different starts."""

from collections.abc import Callable, Iterable

import numpy as np

from ...catalogue.support.arrays import Floats
from ...catalogue.support.progress import report
from . import layers
from .box import Frame
from .hopping import between, explore, polish
from .melting import anneal
from .starts import resized, scattered, spliced, turned
from .walker import SMALL, Walker

# The given starts are first only relaxed, at this excess and for at most this share of the budget.
_SCREENING_EXCESS, _SCREENING_SHARE = 0.04, 0.4
_FAVOURITES = 4
_REBUILDING_WORK = 150_000
# A lower excess sticks in the nearest arrangement, and a higher one ranks arrangements wrongly.
_LOW_EXCESS, _HIGH_EXCESS = 0.004, 0.25
# One hop takes about this much work for each point, and a budget should hold many walks.
_HOP_WORK, _LEAST_WALKS = 3_000, 40
# Single moves decide which corners and levels are taken, which descent cannot change.
_UNTYING_SHARE = 0.9
_UNTYING_WALKS, _LONGEST_UNTYING = 3, 300_000_000
# Polishing wins the fifth digit, so it pays only once a budget has this much to spare.
_POLISHING_SHARE, _POLISHING_FROM, _POLISHING_PATIENCE = 0.4, 200_000_000, 40
# So does heat, in a continuous box of a few variables. This share of its walks start from a melt.
_HEATING_SHARE, _MOST_HEATED_VARIABLES, _MELTS = 0.45, 4, 0.4
_HEATED_EXCESSES, _HEATED_PATIENCE = (5e-4, 2e-2), 15
# Low enough for the slight gains that vacancies allow in a close packing.
_FINE_EXCESSES = 1e-5, 2e-3
# With less work than this for each point, only the coarse arrangement can be searched for.
_HURRIED_BELOW, _HURRIED_EXCESS = 4_000_000, 0.03
_POOL, _DISTINCT = 16, 2e-4


class Multistart:
    def __init__(self, frame: Frame, walker: Walker, held: Floats, budget: int) -> None:
        self._frame, self._walker, self._budget = frame, walker, budget
        self._sources = [frame.points(held)]
        self._pool: list[tuple[float, Floats]] = []
        walker.best, walker.limit = resized(walker, self._sources[0]), budget
        walker.offer(walker.best)
        walker.hurried = walker.n <= SMALL and budget < _HURRIED_BELOW * walker.n
        c, p, n = frame.box.continuous, frame.space.p, walker.n
        self._layering = c > 0 and not frame.space.nominal.any()
        self._layering = self._layering and layers.can_be_layered(frame.box.widths, n)
        shares: dict[Callable[[], Floats], float] = {
            self._best: 0.15 if c else 0.5,
            self._pooled: 0.2,
            self._source: 0.2,
            self._spliced: 0.3,
            # Among many points in few variables, random starts have never won.
            self._scattered: 0.15 * (n <= SMALL or p > 3),
            self._layered: self._layering * min(n / 150, 1.2),
        }
        self._ways, self._bounds = list(shares), np.cumsum(list(shares.values()))

    def run(self, starts: Iterable[Floats]) -> None:
        walker, random = self._walker, self._walker.random
        favourites, polished = self._screened(starts), 0
        polishing = _POLISHING_SHARE * (walker.box.continuous > 0 and walker.n <= SMALL)
        few = walker.box.continuous == len(walker.best) <= _MOST_HEATED_VARIABLES
        heating, heated = _HEATING_SHARE * (few and walker.n <= SMALL), 0
        while not walker.spent:
            rho, before = self._frame.rho * walker.record**0.5, walker.work
            report(f"refining n = {walker.n}: {before / self._budget:.0%}, ρ = {rho:.6g}")
            if polished < polishing * (before - _POLISHING_FROM) and polishing:
                self._polish()
                polished += walker.work - before
            elif heated < heating * (before - _POLISHING_FROM) and heating:
                self._heat()
                heated += walker.work - before
            elif favourites and random.random() < 0.7:
                self._walk(favourites.pop())
            else:
                way = np.searchsorted(self._bounds, self._bounds[-1] * random.random(), "right")
                self._walk(self._ways[way]())

    def _screened(self, starts: Iterable[Floats]) -> list[Floats]:
        """The few starts that relax best, with the very best last."""
        walker, ranked, end = self._walker, [], _SCREENING_SHARE * self._budget
        goal = walker.record * (1 + _SCREENING_EXCESS * (1 if walker.n <= SMALL else 0.5))
        waiting = iter(starts)
        while walker.work < end:
            if (runs := next(waiting, None)) is not None:
                self._sources.append(self._frame.points(runs))
                walker.work += _REBUILDING_WORK
                points = resized(walker, self._sources[-1])
                walker.offer(points)
            elif self._layering and walker.n > SMALL:
                points = self._layered()
                if walker.random.random() < 0.5:
                    points = spliced(walker, points, self._layered())
            else:
                break
            walker.shake(points)
            ranked.append((walker.relax(points, goal)[0], points))
        ranked.sort(key=lambda item: -item[0])
        return [points for _, points in ranked[-_FAVOURITES:]]

    def _walk(self, points: Floats) -> None:
        walker, random = self._walker, self._walker.random
        c, (p, n) = walker.box.continuous, points.shape
        if c == 0 or random.random() < _UNTYING_SHARE * (c < p or p > 3):
            walks = _UNTYING_WALKS * between(walker, 0.5, 2)
            walker.untie(points, min(int(self._budget / walks), _LONGEST_UNTYING))
        if c and not walker.spent:
            patience = (3 + n // 7) << int(random.integers(3))
            affordable = 0 if walker.hurried else self._budget // (_LEAST_WALKS * _HOP_WORK * n)
            patience = min(patience, 2 + affordable)
            walker.shake(points)
            self._note(*explore(walker, points, self._excess(), patience))

    def _polish(self) -> None:
        walker = self._walker
        points = self._best() if walker.random.random() < 0.4 else self._pooled()
        walker.limit = min(self._budget, walker.work + self._budget // 8)
        if walker.random.random() < 0.4:
            self._note(*polish(walker, points, _POLISHING_PATIENCE))
        else:
            excess = between(walker, *_FINE_EXCESSES)
            self._note(*explore(walker, points, excess, _POLISHING_PATIENCE))
        walker.limit = self._budget

    def _heat(self) -> None:
        walker = self._walker
        ways = self._best, self._pooled, self._source
        melting = walker.random.random() < _MELTS
        points = self._scattered() if melting else ways[walker.random.integers(len(ways))]()
        anneal(walker, points)
        self._note(*explore(walker, points, between(walker, *_HEATED_EXCESSES), _HEATED_PATIENCE))

    def _excess(self) -> float:
        """Both ends draw in as n grows, for ρ then differs less between arrangements."""
        n = self._walker.n
        low, high = _LOW_EXCESS * max(1, n / SMALL) ** 0.7, _HIGH_EXCESS * min(1, 60 / n) ** 0.7
        return between(self._walker, _HURRIED_EXCESS if self._walker.hurried else low, high)

    def _note(self, square: float, points: Floats) -> None:
        if all(abs(square - other) > _DISTINCT for other, _ in self._pool):
            self._pool = sorted([*self._pool, (square, points)], key=lambda item: -item[0])[:_POOL]

    def _best(self) -> Floats:
        return self._walker.best.copy()

    def _pooled(self) -> Floats:
        if not self._pool:
            return self._source()
        return self._pool[int(len(self._pool) * self._walker.random.random() ** 2)][1].copy()

    def _source(self) -> Floats:
        chosen = self._walker.random.integers(len(self._sources))
        return resized(self._walker, self._sources[chosen])

    def _spliced(self) -> Floats:
        layered = self._layering and self._walker.random.random() < 0.5
        other = turned(self._walker, self._layered() if layered else self._pooled())
        return spliced(self._walker, self._pooled(), other)

    def _scattered(self) -> Floats:
        return scattered(self._walker)

    def _layered(self) -> Floats:
        runs = layers.layered(self._walker)[:, np.argsort(self._frame.order)]
        points = resized(self._walker, self._frame.points(runs))
        self._walker.offer(points)
        return points
