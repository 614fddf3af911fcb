"""Pair costs, whose sum over a set of runs is low if they are well spread."""

import numpy as np

from ...catalogue.criteria.distance import rough_squares
from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, UnitRuns

_SPAN = 16.0  # The logarithm of a neighbour's repulsion over that of a typical pair,
_HIGHEST_POWER = 50.0  # unless that takes a higher power of the distance than this.
_RATE = 1.5  # Of a similarity's decay along each variable's range.
_PEAK = 6.0  # Over √p: how far a factor of the similarity exceeds 1 where two values agree.


def repulsions(space: Space, runs: UnitRuns) -> Floats:
    """The terms of Morris and Mitchell's φ_p, about 1 between neighbours."""
    points = space.points(runs)
    squares = rough_squares(points, points)[0]
    typical = np.median(squares[0, 1:])
    np.fill_diagonal(squares, np.inf)
    nearest = float(np.median(squares.min(axis=1))) + 1e-12
    power = _SPAN / max(np.log(abs(typical) / nearest + 1e-9), 2 * _SPAN / _HIGHEST_POWER)
    return (nearest / squares.clip(nearest * np.exp(-_SPAN / 2 / power))) ** power


def squared_distances(space: Space, rows: UnitRuns, columns: UnitRuns) -> Floats:
    squares = np.zeros((len(rows), len(columns)))
    for k, weight in enumerate(space.weights / space.placement.scale):
        squares += np.square(weight * _gaps(space, k, rows, columns))
    return squares


def similarities(space: Space, rows: UnitRuns, columns: UnitRuns) -> Floats:
    """A product of exponential kernels, which has a term for every projection."""
    product, weights = np.ones((len(rows), len(columns))), space.weights
    for k, peak in enumerate(_PEAK * weights / np.linalg.norm(weights)):
        product *= (1 + peak * np.exp(-_RATE * _gaps(space, k, rows, columns))) / (1 + peak / 2)
    return product


def centred(kernel: Floats) -> Floats:
    """Its sum over m of the runs is m² times their squared discrepancy from all of them."""
    means = kernel.mean(axis=0)
    return kernel - means - means[:, None] + means.mean()


def _gaps(space: Space, k: int, rows: UnitRuns, columns: UnitRuns) -> Floats:
    gaps: Floats = np.abs(rows[:, k, None] - columns[:, k])
    return (gaps > 1e-9).astype(np.float64) if space.nominal[k] else gaps
