"""Orders of runs: sorted, random, and such that every prefix is well spread."""

from functools import lru_cache

import numpy as np

from ..catalogue.criteria.distance import rough_squares
from ..catalogue.limits import TOLERANCE
from ..catalogue.space import Space
from ..catalogue.support.arrays import Floats, Ints, UnitRuns
from ..catalogue.support.progress import report, status_line
from ..catalogue.variables import Nominal, nearest_level

_CANDIDATES = 512  # The farthest runs, from which one batch is chosen.
_BLOCK = 1 << 18  # Distances that are computed at once.
_SHUFFLES = 16  # The random order is the best of so many,
_MAX_RERANDOMISED = 1000  # up to this many runs. With more, chance leaves no trend to speak of.
_SCORES = 255  # Trends are measured on whole numbers up to this, so that the sums are exact.
_ROUNDING_POINT = 0.4637  # No level lies where float noise would decide its score.
_PRIME = 2**32 - 5


def sorted_order(unit: UnitRuns) -> Ints:
    """By the first variable, then by the second, and so on."""
    return np.lexsort(unit.T[::-1])


def random_order(space: Space, unit: UnitRuns, seed: int) -> Ints:
    """A random order that depends on the runs and the seed, but not on the order they come in.

    It is rerandomised (Morgan and Rubin, 2012): of a few shuffles, the one is taken whose largest
    correlation of a variable or a category with the run's number is least. The static site
    does the same, and whole numbers make the two agree.
    """
    unit = unit.copy()
    for k, variable in enumerate(space.variables):
        if isinstance(
            variable, Nominal
        ):  # The order in which categories are listed must not count.
            ranks = np.argsort(variable.alphabetical)
            unit[:, k] = variable.grid[ranks[nearest_level(variable.grid, unit[:, k])]]
    if len(unit) > _MAX_RERANDOMISED:
        return _shuffles(unit, 1, seed)[0]
    return _rerandomised(unit.tobytes(), tuple(space.nominal.tolist()), seed)


@lru_cache(maxsize=64)
def _rerandomised(unit_bytes: bytes, nominal: tuple[bool, ...], seed: int) -> Ints:
    unit: Floats = np.frombuffer(unit_bytes).reshape(-1, len(nominal))
    n, columns = len(unit), []
    for column, is_nominal in zip(unit.T, nominal, strict=True):
        if is_nominal:
            columns += [column == category for category in set(column.tolist())]
        else:
            columns.append(_scored(column))
    scores = np.array(columns, dtype=np.float64)
    variances = n * np.square(scores).sum(axis=1) - np.square(scores.sum(axis=1))
    orders = _shuffles(unit, _SHUFFLES, seed)
    centred_times = 2.0 * orders.argsort(axis=1) - (n - 1)
    trends = np.square(centred_times @ scores.T) / np.maximum(variances, 1)
    return orders[trends.max(axis=1).argmin()].copy()


def _scored(positions: Floats) -> Floats:
    return np.floor(positions * _SCORES + _ROUNDING_POINT)


def _shuffles(unit: UnitRuns, count: int, seed: int) -> Ints:
    """Orders that sort a hashed counter. The hash, MurmurHash3's finaliser, has no ties."""
    # The counter starts from the runs too, so that designs of one size do not share their luck.
    n = len(unit)
    start = (n * 0x9E3779B9 + int(_scored(unit).sum()) * 0x10001 + seed * 0x7F4A7C15) % _PRIME
    keys = np.arange(count * n, dtype=np.uint32) + np.uint32(start)
    keys = (keys ^ keys >> 16) * np.uint32(0x85EBCA6B)
    keys = (keys ^ keys >> 13) * np.uint32(0xC2B2AE35)
    return sorted_order(unit)[(keys ^ keys >> 16).reshape(count, n).argsort(axis=1)]


def spread_order(points: Floats, rho: float, earlier: Floats) -> Ints:
    """Farthest-first traversal (Gonzalez, 1985) of points with this ρ, after the earlier points.

    With none of those, it starts from the point farthest from the centre. Each prefix has at least
    half the ρ of the best subset of its size. Runs are taken in batches, so that the rest can
    be brought up to date by matrix products.
    """
    # Lattices are full of ties; a fixed shuffle keeps them from being taken from one side first.
    shuffle = np.random.default_rng(0).permutation(len(points))
    points = points[shuffle]
    waiting, nearest = np.arange(len(points)), np.full(len(points), np.inf)
    batch = np.square(points - points.mean(axis=0)).sum(axis=1).argmax(keepdims=True)
    if len(earlier):
        _update_nearest(points, waiting, earlier, nearest)
        batch = nearest.argmax(axis=0, keepdims=True)
    order, last = [], []
    with status_line():
        while len(waiting):
            report(f"ordering the runs: {1 - len(waiting) / len(points):.0%}")
            order.append(waiting[batch])
            waiting, nearest = np.delete(waiting, batch), np.delete(nearest, batch)
            _update_nearest(points, waiting, points[order[-1]], nearest)
            # A run that is ρ from a chosen one can come no nearer, and so goes to the end.
            touching = nearest <= rho * rho * (1 + TOLERANCE)
            last.append(waiting[touching])
            waiting, nearest = waiting[~touching], nearest[~touching]
            batch = _farthest_batch(points, waiting, nearest)
    return shuffle[np.concatenate([*order, np.sort(np.concatenate(last))])]


def _farthest_batch(points: Floats, waiting: Ints, nearest: Floats) -> Ints:
    """The next runs, for as long as they are certain to be among the few that are farthest now."""
    ranked = np.argsort(-nearest, kind="stable")
    places, others = ranked[:_CANDIDATES], nearest[ranked[_CANDIDATES : _CANDIDATES + 1]]
    candidates, squares = points[waiting[places]], nearest[places]
    threshold, chosen = others.sum() * (1 - TOLERANCE), []
    while len(squares) and squares[i := int(squares.argmax())] > threshold:
        chosen.append(i)
        np.minimum(squares, np.square(candidates - candidates[i]).sum(axis=1), out=squares)
    return places[chosen]


def _update_nearest(points: Floats, waiting: Ints, chosen: Floats, nearest: Floats) -> None:
    """Lower each waiting run's squared distance to its nearest chosen one.

    The matrix product only screens. Direct measurement keeps the order the same on every machine.
    """
    step = max(_BLOCK // max(len(chosen), points.shape[1]), 1)
    for start in range(0, len(waiting), step):
        rows, squares = points[waiting[start : start + step]], nearest[start : start + step]
        rough, error = rough_squares(rows, chosen)
        least = rough.min(axis=1)
        nearer = np.flatnonzero(least - error < squares * (1 - TOLERANCE))
        i, j = np.nonzero(rough[nearer] <= least[nearer, None] + 2 * error)
        np.minimum.at(squares, nearer[i], np.square(rows[nearer[i]] - chosen[j]).sum(axis=1))
