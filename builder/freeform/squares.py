"""Squared distances between points, in full precision."""

import numpy as np

from ...catalogue.support.arrays import Floats
from ..kernels.jit import inner_kernel, kernel


@inner_kernel
def squares_from(points: Floats, caps: Floats, i: int, count: int, squares: Floats) -> None:
    """Squared distances from point i to the first `count`, and a huge one to itself."""
    for j in range(count):
        squares[j] = 0.0
    for k in range(len(points)):
        own, cap = points[k, i], caps[k]
        for j in range(count):
            square = (points[k, j] - own) * (points[k, j] - own)
            squares[j] += square if square < cap else cap
    squares[i] = 1e300


@kernel
def crowding(points: Floats, caps: Floats, goal: float, scratch: Floats) -> float:
    """The least squared distance. Leaves each point's sum of squared overlaps in scratch[1]."""
    squares, sums, nearest = scratch[0], scratch[1], scratch[2]
    for i in range(points.shape[1]):
        squares_from(points, caps, i, i, squares)
        sums[i], nearest[i] = 0.0, np.inf
        for j in range(i):
            nearest[j] = squares[j] if squares[j] < nearest[j] else nearest[j]
        for j in range(i if goal > 0 else 0):
            if squares[j] < goal:
                cost = (goal - squares[j]) * (goal - squares[j])
                sums[i] += cost
                sums[j] += cost
    least = np.inf
    for i in range(points.shape[1]):
        least = nearest[i] if nearest[i] < least else least
    return least
