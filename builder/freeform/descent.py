"""Moving the continuous coordinates of all points at once, to lessen their overlaps."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...catalogue.support.arrays import Floats
from ..kernels.jit import inlined_kernel, inner_kernel, kernel, plain_int
from ..kernels.vectors import dot, padded
from .box import Box
from .squares import squares_from

_MEMORY = 4  # A power of two.
# Pairs are listed up to this share beyond the goal's distance, so that a list lasts many steps.
_SKIN = 0.28
_MOST_NEIGHBOURS = 300
_LONGEST_MOVE = 0.3
_FIRST_SCALE = 0.05
NO_ENERGY = 1e-27

# Rows of `Workspace.vectors`, which hold continuous coordinates point by point.
LOWER, UPPER, _X, _SLOPE, _TRIAL, _NEW_SLOPE, _DIRECTION, _ANCHOR, _FREE, _MOVES = range(10)
_TURNS = _MOVES + _MEMORY


class Workspace(NamedTuple):
    pairs: NDArray[np.uint32]  # Offsets into a vector; unsigned, to spare tests for negatives.
    fixed: Floats  # The discrete part of each pair's squared distance.
    vectors: Floats
    numbers: Floats
    caps: Floats


def workspace(box: Box, n: int) -> Workspace:
    c = box.continuous
    most = n * min(n, _MOST_NEIGHBOURS) if c else 0
    vectors = np.zeros((_TURNS + _MEMORY, padded(n * c)))
    vectors[UPPER, : n * c] = np.tile(box.widths[:c], n)
    pairs = np.empty(2 * most, dtype=np.uint32)
    numbers = np.empty((3, max(n, _MEMORY)))
    return Workspace(pairs, np.empty(most), vectors, numbers, box.caps)


@kernel
def descend(
    points: Floats,
    c: int,
    goal: float,
    budget: int,
    patience: float,
    space: Workspace,
    obstacles: Floats,
) -> tuple[float, float, int]:
    """Minimise the sum of squared overlaps over the first c axes, by projected L-BFGS.

    Stops once steps gain less than the share `patience`. Returns that sum, the plain sum of the
    overlaps, and the work done.
    """
    (p, n), v = points.shape, space.vectors
    lower, upper, x, slope, trial = v[LOWER], v[UPPER], v[_X], v[_SLOPE], v[_TRIAL]
    new_slope, direction, anchor, free = v[_NEW_SLOPE], v[_DIRECTION], v[_ANCHOR], v[_FREE]
    curvature, share, size = space.numbers[1], space.numbers[2], len(x)
    for a in range(c):
        for i in range(n):
            x[i * c + a] = points[a, i]
    for a in range(size):
        direction[a], anchor[a] = 0.0, -np.inf
    # Points seldom move along all axes at once, and a pair missed is found at the next listing.
    slack = np.sqrt(goal / np.sqrt(c)) * _SKIN / 2
    energy, overlap, scale, length = np.inf, 0.0, _FIRST_SCALE, 1.0
    count = work = stored = slow = failures = plain_int(0)
    while True:
        strayed = 0
        for a in range(size):
            move = length * direction[a]
            value = x[a] + move
            value = lower[a] if value < lower[a] else value
            trial[a] = value = upper[a] if value > upper[a] else value
            strayed += abs(value - anchor[a]) > slack
        if strayed:
            count = _list_pairs(points, c, trial, goal, space)
            for a in range(size):
                anchor[a] = trial[a]
            work += n * n * (p + 10) // 20 + n * 25 + 4 * count
        for a in range(size):
            new_slope[a] = 0.0
        if c == 2:
            reached, total = _energy(trial, plain_int(2), goal, space, count, new_slope)
        elif c == 3:
            reached, total = _energy(trial, plain_int(3), goal, space, count, new_slope)
        else:
            reached, total = _energy(trial, c, goal, space, count, new_slope)
        work += count * (c + 1) * (3 if 1 < c < 4 else 4) // 4 + size // 2 + 30
        if len(obstacles):
            blocking, touching = _obstruction(trial, c, goal, obstacles, new_slope)
            reached, total, work = reached + blocking, total + touching, work + obstacles.size
        if reached < energy:
            h = stored & _MEMORY - 1
            move_made, turn = v[_MOVES + h], v[_TURNS + h]
            for a in range(size):
                move_made[a], turn[a] = trial[a] - x[a], (new_slope[a] - slope[a]) * free[a]
            for a in range(size):
                x[a], slope[a] = trial[a], new_slope[a]
            curvature[h] = dot(move_made, turn)
            if curvature[h] > 0:
                stored, scale = stored + 1, curvature[h] / dot(turn, turn)
            else:
                stored = 0
            slow = slow + 1 if reached > energy * (1 - patience) else 0
            energy, overlap = reached, total
        elif failures < (4 if stored else 10):
            length, failures = length * 0.3, failures + 1
            continue
        elif stored:
            stored, scale = 0, _FIRST_SCALE
        else:
            break
        if energy < NO_ENERGY or slow == 3 or work > budget:
            break
        for a in range(size):
            blocked = (x[a] <= lower[a]) & (slope[a] > 0) | (x[a] >= upper[a]) & (slope[a] < 0)
            free[a] = 0.0 if blocked else 1.0
        for a in range(size):
            direction[a] = -slope[a] * free[a]
        oldest = stored - _MEMORY if stored > _MEMORY else 0
        for age in range(stored - 1, oldest - 1, -1):
            h = age & _MEMORY - 1
            share[h] = dot(v[_MOVES + h], direction) / curvature[h]
            _add(direction, v[_TURNS + h], -share[h])
        for a in range(size):
            direction[a] *= scale * free[a]
        for age in range(oldest, stored):
            h = age & _MEMORY - 1
            _add(direction, v[_MOVES + h], share[h] - dot(v[_TURNS + h], direction) / curvature[h])
        for a in range(size):
            move = direction[a] * free[a]
            move = _LONGEST_MOVE if move > _LONGEST_MOVE else move
            direction[a] = -_LONGEST_MOVE if move < -_LONGEST_MOVE else move
        length, failures = 1.0, 0
        work += 5 * size // 2 + 200
    _store(x, c, points)
    return energy, overlap, work


@inner_kernel
def _store(x: Floats, c: int, points: Floats) -> None:
    for a in range(c):
        for i in range(points.shape[1]):
            points[a, i] = x[i * c + a]


@inner_kernel
def _list_pairs(points: Floats, c: int, x: Floats, goal: float, space: Workspace) -> int:
    """List the pairs that could come to overlap before any point has moved half the skin."""
    _store(x, c, points)
    squares, pairs, fixed = space.numbers[0], space.pairs, space.fixed
    count, reach = 0, goal * (1 + _SKIN) * (1 + _SKIN)
    for i in range(1, points.shape[1]):
        squares_from(points, space.caps, i, i, squares)
        for j in range(i):
            if squares[j] < reach and count < len(fixed):
                rest = 0.0
                for k in range(c, len(points)):
                    square = (points[k, i] - points[k, j]) * (points[k, i] - points[k, j])
                    rest += square if square < space.caps[k] else space.caps[k]
                pairs[2 * count], pairs[2 * count + 1], fixed[count] = i * c, j * c, rest
                count += rest < goal
    return count


@inlined_kernel
def _energy(
    x: Floats, c: int, goal: float, space: Workspace, count: int, slope: Floats
) -> tuple[float, float]:
    pairs, fixed = space.pairs, space.fixed
    energy = total = 0.0
    for pair in range(np.uint64(count)):
        i, j = pairs[pair + pair], pairs[pair + pair + np.uint64(1)]
        overlap = goal - fixed[pair]
        for a in range(np.uint64(c)):
            overlap -= (x[i + a] - x[j + a]) * (x[i + a] - x[j + a])
        if overlap > 0:
            energy += overlap * overlap
            total += overlap
            for a in range(np.uint64(c)):
                push = 4 * overlap * (x[i + a] - x[j + a])
                slope[i + a] -= push
                slope[j + a] += push
    return energy, total


@inner_kernel
def _obstruction(
    x: Floats, c: int, goal: float, obstacles: Floats, slope: Floats
) -> tuple[float, float]:
    """As `_energy`. A row is a point's number, an offset, a bend and a slope.

    That point x overlaps the obstacle by offset + bend × (goal − |x|²) + slope · x, so a bend of 1
    is a fixed point, and one of 0 a wall.
    """
    energy = total = 0.0
    for row in range(len(obstacles)):
        i, bend = np.int64(obstacles[row, 0]) * c, obstacles[row, 2]
        overlap = obstacles[row, 1] + bend * goal
        for a in range(c):
            overlap += (obstacles[row, 3 + a] - bend * x[i + a]) * x[i + a]
        if overlap > 0:
            energy, total = energy + overlap * overlap, total + bend * overlap
            for a in range(c):
                slope[i + a] += 2 * overlap * (obstacles[row, 3 + a] - 2 * bend * x[i + a])
    return energy, total


@inner_kernel
def _add(target: Floats, source: Floats, factor: float) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]
