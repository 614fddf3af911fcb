"""Guided local search by single moves: pairs that keep overlapping weigh more and more."""

import numpy as np

from ...catalogue.arrays import Floats
from ..kernels.jit import kernel, plain_bool
from ..kernels.randomness import State, below, uniform
from .box import Box
from .moves import scatter, settle, squares_from

_GROWTH, _STEP = 1.05, 0.2
# After about n / _FADING stuck moves, importances fade towards 1 by this same share.
_FADING = 0.2


@kernel
def untie(
    box: Box,
    points: Floats,
    goal: float,
    toll: float,
    budget: int,
    importance: Floats,
    scratch: Floats,
    random: State,
) -> tuple[bool, int]:
    """Move points until no squared distance is below the goal. Returns whether, and the work."""
    p, n = points.shape
    squares, former, earlier, clashes = scratch[0], scratch[4], scratch[5], scratch[6]
    for i in range(n):
        squares_from(points, i, n, squares)
        count = 0
        for j in range(n):
            count += squares[j] < goal
        clashes[i] = count
    work = n * n * (p + 4) // 6
    while work < budget:
        i, looked = below(random, n), 0
        while clashes[i] == 0 and looked < n:
            i, looked = i + 1 if i + 1 < n else 0, looked + 1
        if looked == n:
            return True, work
        squares_from(points, i, n, earlier)
        for k in range(p):
            former[k] = points[k, i]
        before = after = 0.0
        for jump in range(2):
            if jump:
                scatter(box, points, i, random)
            cost, after, steps = settle(
                box, points, i, goal, toll, importance[i], plain_bool(True), scratch, random
            )
            work += steps + n * (p + 8) // 6 + 10 * p
            before = before if jump else cost
            if after < before:
                break
        if after < before:
            count = 0
            for j in range(n):
                clashes[j] += np.float64(squares[j] < goal) - np.float64(earlier[j] < goal)
                count += squares[j] < goal
            clashes[i] = count
            continue
        for k in range(p):
            points[k, i] = former[k]
        for j in range(n):
            if earlier[j] < goal:
                importance[i, j] = importance[j, i] = importance[i, j] * _GROWTH + _STEP
        if uniform(random) * n < _FADING:
            for a in range(n):
                for b in range(n):
                    importance[a, b] = (1 - _FADING) * importance[a, b] + _FADING
            work += n * n // 4
    return False, work
