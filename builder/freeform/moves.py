"""Distances from one point, and moves of one point at a time."""

import numpy as np

from ...catalogue.arrays import Floats
from ..kernels.jit import inner_kernel, kernel, plain_bool
from ..kernels.randomness import State, below, uniform
from .box import Box

SCRATCH_ROWS = 7
"""A scratch array has these rows, each of max(n, p) entries."""

_TRIED_LEVELS = 12
_TRIED_VALUES = 5
# In good designs about this many of the 1 + width points along an axis lie on its two walls.
_ON_WALLS = 1.3
# A hole nearer than this share of the goal is the one that the point has just left.
_ELSEWHERE = 0.2
# Four times the roughly nanosecond steps that one counted operation of `settle` takes.
_SETTLE_COST = 7


@inner_kernel
def squares_from(points: Floats, i: int, count: int, squares: Floats) -> None:
    """Squared distances from point i to the first `count`, and a huge one to itself."""
    for j in range(count):
        squares[j] = 0.0
    for k in range(len(points)):
        own = points[k, i]
        for j in range(count):
            squares[j] += (points[k, j] - own) * (points[k, j] - own)
    squares[i] = 1e300


@kernel
def crowding(points: Floats, goal: float, scratch: Floats) -> float:
    """The least squared distance. Leaves each point's sum of squared overlaps in scratch[1]."""
    squares, sums, nearest = scratch[0], scratch[1], scratch[2]
    for i in range(points.shape[1]):
        squares_from(points, i, i, squares)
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


@inner_kernel
def scatter(box: Box, points: Floats, i: int, random: State) -> None:
    """Put point i anywhere, with the walls favoured as much as good designs favour them."""
    for k in range(len(points)):
        width, draw = box.widths[k], uniform(random)
        if uniform(random) * (1 + width) < _ON_WALLS:
            points[k, i] = width * (draw < 0.5)
        elif k < box.continuous:
            points[k, i] = width * draw
        else:
            size = box.start[k + 1] - box.start[k]
            points[k, i] = box.levels[box.start[k] + np.int64(draw * size)]


@inner_kernel
def settle(
    box: Box,
    points: Floats,
    i: int,
    goal: float,
    toll: float,
    importance: Floats,
    everywhere: bool,
    scratch: Floats,
    random: State,
) -> tuple[float, float, int]:
    """Give each discrete coordinate of point i in turn its least crowded level.

    With `everywhere`, continuous coordinates try a few values too. An overlap costs its square
    plus the toll, times the other point's importance. Returns the cost before and after, and
    the work done. Leaves the point's squared distances in scratch[0].
    """
    p, n = points.shape
    squares, room, place, price = scratch[0], scratch[1], scratch[2], scratch[3]
    squares_from(points, i, n, squares)
    before = 0.0
    for j in range(n):
        if squares[j] < goal:
            before += importance[j] * ((goal - squares[j]) * (goal - squares[j]) + toll)
    cost, work, k = before, n * (p + 4) // 6 + 15, below(random, p)
    for _ in range(p):
        k = k + 1 if k + 1 < p else 0
        start, size = box.start[k], box.start[k + 1] - box.start[k]
        if cost == 0 or (size == 0 and not everywhere):
            continue
        own, near = points[k, i], np.uint64(0)
        for j in range(n):
            left = goal - squares[j] + (points[k, j] - own) * (points[k, j] - own)
            room[near], place[near], price[near] = left, points[k, j], importance[j]
            near += np.uint64(left > 0)
        tries = _TRIED_VALUES if size == 0 else size if size < _TRIED_LEVELS else _TRIED_LEVELS
        level, chosen, step = 0, own, size * (size > tries)
        while step > 1:
            step = (step + 1) >> 1
            if level + step < size and box.levels[start + level + step] <= own:
                level += step
        for trial in range(tries):
            if size == tries:
                value = box.levels[start + trial]
            elif trial < 2:
                value = trial * box.widths[k]
            elif size == 0:
                value = uniform(random) * box.widths[k]
            else:
                # The nearest levels, then ones at random distances on every scale.
                draw = uniform(random)
                reach = trial >> 1 if trial < 8 else 1 + np.int64(size * draw * draw * draw)
                other = level + reach if trial & 1 else level - reach
                value = box.levels[start + other] if 0 <= other < size else own
            total = 0.0
            for a in range(near):
                overlap = room[a] - (place[a] - value) * (place[a] - value)
                total += price[a] * (overlap * overlap + toll) * (overlap > 0)
            if total < cost * (1 - 1e-9) and value != own:
                cost, chosen = total, value
        work += n * 2 // 3 + tries * (np.int64(near) + 4) * 2 // 3 + 10
        if chosen != own:
            for j in range(n):
                squares[j] += (chosen - own) * (chosen + own - 2 * points[k, j])
            points[k, i] = chosen
    return before, cost, work * _SETTLE_COST // 4


@kernel
def reseat(
    box: Box,
    points: Floats,
    first: int,
    last: int,
    goal: float,
    holes: int,
    scratch: Floats,
    random: State,
) -> tuple[bool, int]:
    """Move each of these points to the least crowded of some random `holes`, away from where it is.

    With no holes, only settle its discrete coordinates. Returns whether settling helped, and the
    work done.
    """
    p, n = points.shape
    kept, importance = scratch[4], scratch[5]
    for j in range(n):
        importance[j] = 1.0
    helped, work, jumping = False, 0, plain_bool(holes > 0)
    for i in range(first, last):
        lowest, former = np.inf, scratch[6]
        for k in range(p):
            former[k] = kept[k] = points[k, i]
        for _ in range(holes if jumping else 1):
            if jumping:
                scatter(box, points, i, random)
            before, cost, steps = settle(
                box, points, i, goal, 0.0, importance, jumping, scratch, random
            )
            work += steps + 10 * p
            moved = 0.0
            for k in range(p):
                moved += (points[k, i] - former[k]) * (points[k, i] - former[k])
            if not jumping or (cost < lowest and moved > _ELSEWHERE * goal):
                lowest, helped = cost, helped or cost < before
                for k in range(p):
                    kept[k] = points[k, i]
        for k in range(p):
            points[k, i] = kept[k]
    return helped, work
