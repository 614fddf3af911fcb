"""Bounds on the ρ of Latin hypercubes, whose columns have the same spread in any arrangement.

In a Latin hypercube of n runs a continuous variable takes n equally spaced values, and any other
uses each of its levels equally often, to within one run.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...catalogue.canonical import Axis, CanonicalSpace
from ...catalogue.support.arrays import Floats
from .quick import ROUND_UP, at_occurring_distances, rounded_up

_MAX_LISTED_SQUARE = 1 << 14  # Up to here the squared distances that occur on the grid are listed.


def latin_bounds(space: CanonicalSpace, general: Sequence[float]) -> list[float]:
    """Bounds for 2, 3, … runs, none above the `general` ones for all designs of those sizes."""
    squares = [math.inf]
    for n, bound in enumerate(general, 2):
        variances = [_even_variance(axis, n) for axis in space.axes]
        square = min(_variance_bound(space, n, variances), bound**2)
        if space.is_cube:
            square = _on_the_grid(square * (n - 1) ** 2, n, space.p) / (n - 1) ** 2
        squares.append(square)
    lowered = at_occurring_distances(np.array(squares), space.axes)
    return np.minimum(rounded_up(lowered, space)[1:], general).tolist()


def moved_bound(space: CanonicalSpace, n: int, variances: Floats) -> float:
    """A bound where rounding or a distribution has left the columns these variances."""
    highest = [
        max(variance, _even_variance(axis, n)) if axis.levels else variance
        for axis, variance in zip(space.axes, variances.tolist(), strict=True)
    ]
    return float(rounded_up(np.array(_variance_bound(space, n, highest)), space))


def _variance_bound(space: CanonicalSpace, n: int, variances: Sequence[float]) -> float:
    """A bound on ρ² for n runs whose unweighted columns have at most these variances.

    ρ² is at most the mean squared distance, which in a cube is n(n + 1)p/6 on the integer grid
    (Zhou and Xu, 2015). For many runs Blichfeldt's (1929) argument gives less. The densities
    max(0, 1 − 2|x − run|²/ρ²) add up to at most 1 everywhere, so their sum has at least the second
    moment of a solid ball of the same mass.
    """
    total = float(np.square(space.weights) @ variances)
    d = sum(axis.size - 1 if axis.nominal else 1 for axis in space.axes)
    crowding = d / (d + 2) * (2 * n / (d + 2)) ** (2 / d) - d / (d + 4)
    return float(2 * total / max((n - 1) / n, crowding))


def _even_variance(axis: Axis, n: int) -> float:
    """The highest variance of a Latin column, which is the sum of its pairs' squares over n²."""
    if axis.levels is None:
        return (n + 1) / (12 * (n - 1))
    each, extra = divmod(n, len(axis.levels))
    if axis.nominal:
        return (1 - (each * n + extra * (each + 1)) / n**2) / 2
    # Variance is convex in each run, so the extra runs take the lowest and the highest levels.
    levels = np.array(axis.levels)

    def means(values: Floats) -> Floats:
        lowest, highest = (np.append(0, x[:extra]).cumsum() for x in (values, values[::-1]))
        return (each * values.sum() + lowest + highest[::-1]) / n

    return float((means(np.square(levels)) - np.square(means(levels))).max())


def _on_the_grid(square: float, n: int, p: int) -> int:
    """The highest sum of p squares of 1 to n − 1 that is at most this, or just a whole number."""
    top = math.floor(square * ROUND_UP)
    if top > _MAX_LISTED_SQUARE:
        return top
    sums = 1  # Bit k is set if k is a sum of so many squares.
    for _ in range(p):
        fewer, sums = sums, 0
        for gap in range(1, min(n - 1, math.isqrt(top)) + 1):
            sums |= fewer << gap**2
        sums &= (2 << top) - 1
    return sums.bit_length() - 1
