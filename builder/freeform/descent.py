"""Moving the continuous coordinates of all points at once, to lessen their overlaps."""

from typing import NamedTuple

import numpy as np

from ...catalogue.arrays import Floats, Ints
from ..kernels.jit import inner_kernel, kernel
from .box import Box, squares_from

_MEMORY = 5
_SKIN = 0.3
_MOST_NEIGHBOURS = 300


class Workspace(NamedTuple):
    pairs: Ints  # Two rows of offsets into a flat array of continuous coordinates.
    fixed: Floats  # The discrete part of each pair's squared distance.
    vectors: Floats
    history: Floats


def workspace(box: Box, n: int) -> Workspace:
    most, length = n * min(n, _MOST_NEIGHBOURS), n * len(box.continuous)
    return Workspace(
        np.empty((2, most), dtype=np.int64),
        np.empty(most),
        np.empty((8, length)),
        np.empty((2, _MEMORY, length)),
    )


@kernel
def descend(
    box: Box, points: Floats, goal: float, steps: int, patience: float, space: Workspace
) -> tuple[float, float, int]:
    """Minimise the sum of squared overlaps by projected L-BFGS.

    Stops once a step gains less than the share `patience`. Returns that sum, the plain sum of
    the overlaps, and the work done.
    """
    n, c = points.shape[1], len(box.continuous)
    v = space.vectors
    x, slope, trial, new_slope, direction, anchor, upper, free = (
        v[0],
        v[1],
        v[2],
        v[3],
        v[4],
        v[5],
        v[6],
        v[7],
    )
    moves, turns = space.history[0], space.history[1]
    curvature, share = np.empty(_MEMORY), np.empty(_MEMORY)
    for a in range(c):
        for i in range(n):
            x[i * c + a] = anchor[i * c + a] = points[box.continuous[a], i]
            upper[i * c + a] = box.widths[box.continuous[a]]
    count = _list_pairs(box, points, x, goal, space)
    energy, overlap = _energy(x, c, goal, space.pairs, space.fixed, count, slope)
    listing = n * n * (len(points) + 4) // 5
    work, stored, scale, slow = listing, 0, 0.05, 0
    for _ in range(steps):
        if energy < 1e-26 or slow == 3:
            break
        for a in range(len(x)):
            blocked = (x[a] <= 0 and slope[a] > 0) or (x[a] >= upper[a] and slope[a] < 0)
            free[a] = not blocked
            direction[a] = -slope[a] * free[a]
        oldest = max(0, stored - _MEMORY)
        for age in range(stored - 1, oldest - 1, -1):
            h = age % _MEMORY
            share[h] = _dot(moves[h], direction) / curvature[h]
            _add(direction, turns[h], -share[h])
        for a in range(len(x)):
            direction[a] *= scale * free[a]
        for age in range(oldest, stored):
            h = age % _MEMORY
            _add(direction, moves[h], share[h] - _dot(turns[h], direction) / curvature[h])
        longest = 0.0
        for a in range(len(x)):
            direction[a] *= free[a]
            longest = max(longest, abs(direction[a]))
        if longest == 0:
            break
        length, new_energy, new_overlap = min(1.0, 0.4 / longest), np.inf, 0.0
        for _ in range(6 if stored else 12):
            drift = 0.0
            for i in range(n):
                moved = 0.0
                for a in range(i * c, i * c + c):
                    trial[a] = min(max(x[a] + length * direction[a], 0.0), upper[a])
                    moved += (trial[a] - anchor[a]) ** 2
                drift = max(drift, moved)
            if drift > goal * (_SKIN / 2) ** 2:
                count = _list_pairs(box, points, trial, goal, space)
                for a in range(len(x)):
                    anchor[a] = trial[a]
                work += listing
            new_energy, new_overlap = _energy(
                trial, c, goal, space.pairs, space.fixed, count, new_slope
            )
            work += count * (c + 3) + 3 * len(x)
            if new_energy < energy:
                break
            length *= 0.3
        work += 9 * len(x) + 150
        if not new_energy < energy:
            if stored == 0:
                break
            stored, scale = 0, 0.05
            continue
        slow = slow + 1 if energy - new_energy < patience * energy else 0
        energy, overlap, h = new_energy, new_overlap, stored % _MEMORY
        for a in range(len(x)):
            moves[h, a], turns[h, a] = trial[a] - x[a], (new_slope[a] - slope[a]) * free[a]
            x[a], slope[a] = trial[a], new_slope[a]
        curvature[h] = _dot(moves[h], turns[h])
        if curvature[h] > 0:
            stored, scale = stored + 1, curvature[h] / _dot(turns[h], turns[h])
        else:
            stored = 0
    _store(box, x, points)
    return energy, overlap, work


@inner_kernel
def _store(box: Box, x: Floats, points: Floats) -> None:
    c = len(box.continuous)
    for a in range(c):
        for i in range(points.shape[1]):
            points[box.continuous[a], i] = x[i * c + a]


@inner_kernel
def _list_pairs(box: Box, points: Floats, x: Floats, goal: float, space: Workspace) -> int:
    """List the pairs that could come to overlap before any point has moved half the skin."""
    _store(box, x, points)
    n, c, count = points.shape[1], len(box.continuous), 0
    squares, reach = np.empty(n), goal * (1 + _SKIN) ** 2
    pairs, fixed = space.pairs, space.fixed
    for i in range(1, n):
        squares_from(points, i, squares)
        for j in range(i):
            if squares[j] < reach and count < len(fixed):
                rest = squares[j]
                for a in range(c):
                    rest -= (x[i * c + a] - x[j * c + a]) ** 2
                if rest < goal:
                    pairs[0, count], pairs[1, count] = i * c, j * c
                    fixed[count] = rest if c < len(points) else 0.0
                    count += 1
    return count


@inner_kernel
def _energy(
    x: Floats, c: int, goal: float, pairs: Ints, fixed: Floats, count: int, slope: Floats
) -> tuple[float, float]:
    slope[:] = 0.0
    energy = total = 0.0
    for pair in range(count):
        # Unsigned, which spares a test for negative indices on every access.
        i, j = np.uint64(pairs[0, pair]), np.uint64(pairs[1, pair])
        overlap = goal - fixed[pair]
        for a in range(np.uint64(c)):
            overlap -= (x[i + a] - x[j + a]) ** 2
        if overlap > 0:
            energy += overlap * overlap
            total += overlap
            for a in range(np.uint64(c)):
                push = 4 * overlap * (x[i + a] - x[j + a])
                slope[i + a] -= push
                slope[j + a] += push
    return energy, total


@inner_kernel
def _dot(u: Floats, v: Floats) -> float:
    """In four strands, which is fast and still sums in the same order on every machine."""
    a = b = c = d = 0.0
    whole = len(u) // 4
    for i in range(whole):
        a += u[4 * i] * v[4 * i]
        b += u[4 * i + 1] * v[4 * i + 1]
        c += u[4 * i + 2] * v[4 * i + 2]
        d += u[4 * i + 3] * v[4 * i + 3]
    for i in range(4 * whole, len(u)):
        a += u[i] * v[i]
    return a + b + c + d


@inner_kernel
def _add(target: Floats, source: Floats, factor: float) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]
