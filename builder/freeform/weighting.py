"""Guided local search on levels alone: pairs that keep overlapping weigh more and more."""

import numpy as np

from ...catalogue.arrays import Floats
from ..kernels.jit import kernel, plain_bool
from ..kernels.randomness import State, below, uniform
from .box import Box, copy_points, least_square, scatter, settle, squares_from

_TOLL = 0.02


@kernel
def untie(box: Box, points: Floats, best: Floats, record: float, budget: int, random: State) -> int:
    """Walk from `points`, and overwrite `best` with any design whose ρ² is above `record`.

    Returns the work done.
    """
    p, n = points.shape
    importance, scratch = np.ones((n, n)), np.empty((4, n))
    squares, former = scratch[0], np.empty(p)
    clashes = np.zeros(n, dtype=np.int64)
    goal, work, recount = record * (1 + 1e-6), 0, True
    earlier = np.empty(n)
    while work < budget:
        if recount:
            for j in range(n):
                squares_from(points, j, squares)
                clashes[j] = 0
                for square in squares:
                    clashes[j] += square < goal
            recount, work = False, work + n * n * (p + 4) // 2
        i, looked = below(random, n), 0
        while clashes[i] == 0 and looked < n:
            i, looked = i + 1 if i + 1 < n else 0, looked + 1
        if looked == n:
            copy_points(points, best)
            goal, recount = least_square(points) * (1 + 1e-6), True
            continue
        squares_from(points, i, earlier)
        for k in range(p):
            former[k] = points[k, i]
        before, after, steps = settle(
            box, points, i, goal, _TOLL, importance[i], plain_bool(True), scratch, random
        )
        work += steps + n * (p + 8) // 2
        if after == before:
            scatter(box, points, i, random)
            _, after, steps = settle(
                box, points, i, goal, _TOLL, importance[i], plain_bool(True), scratch, random
            )
            work += steps + 10 * p
        if after < before:
            for j in range(n):
                change = np.int64(squares[j] < goal) - np.int64(earlier[j] < goal)
                clashes[j] += change
                clashes[i] += change
            continue
        for k in range(p):
            points[k, i] = former[k]
        for j in range(n):
            if earlier[j] < goal:
                importance[i, j] = importance[j, i] = importance[i, j] * 1.05 + 0.2
        if uniform(random) * n < 0.2:
            for a in range(n):
                for b in range(n):
                    importance[a, b] = 0.8 * importance[a, b] + 0.2
            work += n * n // 4
    return work
