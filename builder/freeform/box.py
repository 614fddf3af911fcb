"""The space as the free-form kernels see it, and moves of a single point within it.

Points are the columns of a p × n array, so that loops over points vectorise. Lengths are in
units of the starting ρ. Two points overlap by the amount that their squared distance falls
short of the goal.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.arrays import Floats, Ints
from ...catalogue.canonical import CanonicalSpace
from ..kernels.jit import kernel, plain_bool
from ..kernels.randomness import State, below, uniform

_TRIED_LEVELS = 12


class Box(NamedTuple):
    """Axis k runs from 0 to widths[k]; if discrete, its levels are start[k] to start[k + 1]."""

    widths: Floats
    start: Ints
    levels: Floats
    continuous: Ints


def box_of(space: CanonicalSpace, rho: float) -> Box:
    widths = space.weights / rho
    levels = [np.array(axis.levels or ()) * w for axis, w in zip(space.axes, widths, strict=True)]
    start = np.cumsum([0, *map(len, levels)])
    return Box(widths, start, np.concatenate(levels), np.flatnonzero(np.diff(start) == 0))


@kernel
def copy_points(source: Floats, target: Floats) -> None:
    for k in range(source.shape[0]):
        for i in range(source.shape[1]):
            target[k, i] = source[k, i]


@kernel
def squares_from(points: Floats, i: int, squares: Floats) -> None:
    """Squared distances from point i to the others, and a huge one to itself."""
    squares[:] = 0.0
    for k in range(len(points)):
        own = points[k, i]
        for j in range(len(squares)):
            squares[j] += (points[k, j] - own) ** 2
    squares[i] = 1e300


@kernel
def least_square(points: Floats) -> float:
    squares, least = np.empty(points.shape[1]), np.inf
    for i in range(len(squares)):
        squares_from(points, i, squares)
        for j in range(i):
            least = min(least, squares[j])
    return least


@kernel
def crowding(squares: Floats, goal: float) -> float:
    """The sum of squared overlaps."""
    total = 0.0
    for square in squares:
        if square < goal:
            total += (goal - square) ** 2
    return total


@kernel
def scatter(box: Box, points: Floats, i: int, random: State) -> None:
    """Put point i anywhere, with the walls favoured as much as good designs favour them."""
    for k in range(len(points)):
        size = box.start[k + 1] - box.start[k]
        if uniform(random) * (1 + box.widths[k]) < 1.3:
            points[k, i] = box.widths[k] * (uniform(random) < 0.5)
        elif size > 0:
            points[k, i] = box.levels[box.start[k] + below(random, size)]
        else:
            points[k, i] = box.widths[k] * uniform(random)


@kernel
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
    squares_from(points, i, squares)
    before = 0.0
    for j in range(n):
        if squares[j] < goal:
            before += importance[j] * ((goal - squares[j]) ** 2 + toll)
    cost, work, first = before, n * (p + 4) // 4 + 20, below(random, p)
    for turn in range(p):
        k = (first + turn) % p
        start, size = box.start[k], box.start[k + 1] - box.start[k]
        if cost == 0 or (size == 0 and not everywhere):
            continue
        own, near = points[k, i], 0
        for j in range(n):
            room[near] = goal - squares[j] + (points[k, j] - own) ** 2
            place[near], price[near] = points[k, j], importance[j]
            near += room[near] > 0
        tries = min(size, _TRIED_LEVELS) if size > 0 else 5
        level, chosen = 0, own
        if size > tries:
            step = size
            while step > 1:
                step = (step + 1) // 2
                level += step * (level + step < size and box.levels[start + level + step] <= own)
        for trial in range(tries):
            if size == tries:
                value = box.levels[start + trial]
            elif trial < 2:
                value = trial * box.widths[k]
            elif size == 0:
                value = uniform(random) * box.widths[k]
            else:
                # The nearest levels, then ones at random distances on every scale.
                reach = (trial // 2) if trial < 8 else 1 + int(size * uniform(random) ** 3)
                value = box.levels[
                    start + min(max(level + reach * (trial % 2 * 2 - 1), 0), size - 1)
                ]
            if value == own:
                continue
            total = 0.0
            for j in range(near):
                overlap = room[j] - (place[j] - value) ** 2
                total += price[j] * (overlap * overlap + toll) * (overlap > 0)
            if total < cost * (1 - 1e-9):
                cost, chosen = total, value
        work += n + tries * (near + 5) + 10
        if chosen != own:
            points[k, i] = chosen
            squares_from(points, i, squares)
            work += n * p // 4
    return before, cost, work * 5 // 2


@kernel
def move_to_hole(
    box: Box,
    points: Floats,
    i: int,
    goal: float,
    tries: int,
    importance: Floats,
    scratch: Floats,
    random: State,
) -> int:
    """Move point i to the least crowded of some random places, away from where it was."""
    p, n = points.shape
    former, best, lowest, work = points[:, i].copy(), points[:, i].copy(), np.inf, 0
    for _ in range(tries):
        scatter(box, points, i, random)
        _, cost, steps = settle(
            box, points, i, goal, 0.0, importance, plain_bool(True), scratch, random
        )
        work += steps + 10 * p
        moved = 0.0
        for k in range(p):
            moved += (points[k, i] - former[k]) ** 2
        if cost < lowest and moved > 0.2 * goal:
            lowest = cost
            for k in range(p):
                best[k] = points[k, i]
    for k in range(p):
        points[k, i] = best[k]
    return work + n
