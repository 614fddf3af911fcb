"""Trying one ρ after another, each from what was found for the last."""

from collections.abc import Iterator, Sequence
from random import Random

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Entry
from ...catalogue.limits import exceeds, printed
from ...catalogue.record import Record
from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.support.progress import report
from ...catalogue.variables import nearest_level
from ..kernels.randomness import seeded
from .axes import Axes
from .dropping import Dropper
from .recipes import Recipes
from .stretching import stretched
from .swapping import swapped
from .thinning import worthwhile

# Each ρ is this much below the last, and gets so many steps of about a nanosecond for each effort.
_RUNG, _RUNG_WORK = 1.01, 25_000_000
# The first is this much above what the next smaller n has, as that may not have been searched.
_HEADROOM = 1.15
# A goal lies this share below the ρ that it stands for, beyond the doubt of single precision.
_MARGIN = 2e-5
# Shares of the work: a look at recipes, more for them, swaps from each start, and from the best.
_LOOKING, _CLIMBING, _SWAPPING, _SWAPPING_ON = 0.2, 0.6, 0.015, 0.185
# Work goes on only with this share of the points to beat: after the look, and after swaps.
_HOPEFUL, _CLOSE = 0.9, 0.99
# There is room for this many times the points that any n needs. No design beats a lattice by that.
_SURPLUS = 2
_HINTS, _OTHER_RECIPE = 3, 3
# A single request asks for this much more than it holds, and tries again with as much work.
_LEAST_RISE, _ATTEMPT_WORK = 1.002, 50_000_000
_MOST_DISTANCES = 10**6


def long_staircase(entry: Entry, sizes: range, effort: float, seed: int) -> list[Record]:
    """Records that improve on the entry's for these n, by enough to be worth storing."""
    space, finds = entry.space, list[Record]()
    if not (sizes and _is_searchable(space)):
        return []
    search = _Search(space, sizes[-1], entry.lattice.records, seed)
    known = list(entry.best.records)
    first, last = entry.best.at(sizes[0] - 1), entry.best.at(sizes[-1])
    assert first and last
    for rho in _rungs(space, first.rho * _HEADROOM, last.rho):
        above = max((r for r in known if r.rho >= rho), key=lambda r: r.m, default=known[0])
        if above.m >= sizes[-1] and above.rho >= rho:
            break
        bar = max(above.m * (above.rho >= rho), sizes[0] - 1)
        if entry.bound_at(bar + 1) < rho:
            continue
        below = max((r for r in known if r.rho < rho and r.m > bar), key=lambda r: r.rho)
        records = search.records_at(rho, bar, [above, below], effort * _RUNG_WORK)
        finds, known = finds + records, known + records
    return worthwhile(entry, finds, sizes)


def long_record(space: CanonicalSpace, n: int, held: Record, work: float, seed: int) -> Record:
    """A design of n or more points with a higher ρ than the record held, or else that record."""
    if not _is_searchable(space) or held.rho < _independent_lines(space):
        return held
    search = _Search(space, n, [held] * held.structured, seed)
    distances, attempts = _distances(space, 2 * held.rho), int(work / _ATTEMPT_WORK)
    for attempt in range(attempts):
        report(f"filling the space: {attempt / attempts:.0%}, ρ = {printed(held.rho)}")
        rho = held.rho * _LEAST_RISE
        if distances is not None and len(higher := distances[distances > held.rho * (1 + _MARGIN)]):
            rho = higher[0]
        for record in search.records_at(rho * (1 - _MARGIN), n - 1, [held], _ATTEMPT_WORK):
            held = record if exceeds(record.rho, held.rho) else held
    return held


class _Search:
    def __init__(
        self, space: CanonicalSpace, n: int, lattices: Sequence[Record], seed: int
    ) -> None:
        self._axes, self._most, self._lattices = Axes(space), _SURPLUS * n, lattices
        self._dice, self._state = Random(seed), seeded(seed)
        self._dropper = Dropper(self._axes, self._most)
        self._recipes = Recipes(self._axes, self._dropper, self._dice)

    def records_at(self, rho: float, bar: int, starts: list[Record], work: float) -> list[Record]:
        """Of more points than `bar`: the best dropped design, which is compact, and the best."""
        axes, recipes = self._axes, self._recipes
        hints = [
            [
                tuple(nearest_level(*pair).tolist())
                for pair in zip(axes.grids, own.levels(), strict=True)
            ]
            for own in sorted(self._lattices, key=lambda own: abs(own.rho - rho))[:_HINTS]
        ]
        if recipes.climb(rho, hints, _LOOKING * work) >= _HOPEFUL * bar:
            recipes.climb(rho, [], _CLIMBING * work)
        dropped = [self._dropper.design(own, rho) for own in recipes.best[::_OTHER_RECIPE][:2]]
        given = [axes.numbered(own.points()) for own in starts if own.m < self._most]
        tried = (self._swapped(own, rho, _SWAPPING * work) for own in (*dropped, *given))
        best = max(dropped[0], *tried, key=len)
        if len(best) >= _CLOSE * bar:
            best = max(best, self._swapped(best, rho, _SWAPPING_ON * work), key=len)
        designs = [best] if best is dropped[0] else [dropped[0], best]
        finished = (stretched(axes, design) for design in designs if len(design) > bar)
        records = (Record.of_runs(axes.space, axes.unit(design)) for design in finished)
        # Under extreme weights single precision cannot keep the points apart.
        return [record for record in records if record.rho > rho / _RUNG]

    def _swapped(self, start: Ints, rho: float, work: float) -> Ints:
        if not len(start):
            return start
        return swapped(self._axes, start, rho, self._most, work, self._dice, self._state)


def _is_searchable(space: CanonicalSpace) -> bool:
    return space.p > 1 and not space.nominal.any()


def _independent_lines(space: CanonicalSpace) -> float:
    """Up to this ρ all levels of all axes but one are far enough apart, and a lattice is best."""
    gaps = [axis.weight * np.diff(axis.levels or (0, 0)).min() for axis in space.axes]
    return float(sorted(gaps)[1])


def _rungs(space: CanonicalSpace, rho: float, lowest: float) -> Iterator[float]:
    """Falling goals. With levels alone, each stands for a distance that occurs."""
    distances = _distances(space, rho)
    lowest = max(lowest, _independent_lines(space)) * (1 + _MARGIN)
    while rho > lowest:
        if distances is not None:
            rho = distances[np.searchsorted(distances, rho, "right") - 1]
        if rho > lowest:
            yield rho * (1 - _MARGIN)
        rho /= _RUNG


def _distances(space: CanonicalSpace, highest: float) -> Floats | None:
    """All up to `highest` that two runs can have, unless they are too many."""
    squares = np.zeros(1)
    for axis in space.axes:
        if axis.size**2 * len(squares) > _MOST_DISTANCES:
            return None
        places = np.array(axis.levels) * axis.weight
        squares = np.unique(
            (squares[:, None] + np.unique(np.square(places[:, None] - places))).round(13)
        )
        squares = squares[squares <= highest**2]
    return np.sqrt(squares)
