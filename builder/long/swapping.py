"""Making room for more points on a grid, by swaps that keep their number: an independent set.

The grid's axes are parted between the rows and the columns of one table, so that a squared distance
is that of two rows plus that of two columns. The table holds, for each node, how many points are
too near it, and above those bits the sum of their numbers.
"""

import math
from random import Random

import numpy as np
from numpy.typing import NDArray

from ...catalogue.support.arrays import Ints
from ..kernels.jit import inner_kernel, kernel, plain_bool, plain_int
from ..kernels.randomness import State, below, uniform
from .axes import Axes

Table = NDArray[np.int32]

# A grid is filled up to the first size with further levels. Past the others it is not searched.
_USUAL_NODES, _MOST_NODES, _MOST_IN_A_SIDE = 12_000, 80_000, 700
_USUAL_COLUMNS, _FURTHER_LEVELS = 200, 41
_GOAL, _FAR = 2**24, 1.1
_BITS, _COUNT, _TAKEN = 10, 1023, 512
# The chances that a swap gives up two points for one, and that it is not near the last.
_KICK, _JUMP = 0.003, 0.3
# In steps of roughly a nanosecond, for each swap: its own, and the nodes done in one step.
_SWAP_WORK, _NODES_IN_A_STEP = 150, 12


def swapped(
    axes: Axes, start: Ints, rho: float, most: int, work: float, dice: Random, state: State
) -> Ints:
    """Up to `most` points. Those of the start that are too near to others are left out first."""
    sets = [set(column) for column in start.T.tolist()]
    if math.prod(map(len, sets)) > _MOST_NODES:
        return start[:0]
    levels = _widened(axes, sets, dice)
    rows, columns = _sides([len(own) for own in levels])
    sizes = [len(levels[k]) for k in rows + columns]
    if max(math.prod(sizes[: len(rows)]), math.prod(sizes[len(rows) :])) > _MOST_IN_A_SIDE:
        return start[:0]
    rooms = np.int32(_GOAL) - _squares(axes, levels, rows, rho)
    squares = _squares(axes, levels, columns, rho)
    places = [np.searchsorted(levels[k], start[:, k]) for k in rows + columns]
    cover, (nodes, best) = np.zeros((len(rooms), len(squares)), np.int32), np.empty((2, most), int)
    swaps = int(work / (_SWAP_WORK + cover.size / _NODES_IN_A_STEP))
    first = np.ravel_multi_index(places, sizes)
    count = _swap(rooms, squares, cover, first, nodes, best, swaps, state)
    design = np.empty((count, axes.p), dtype=np.int64)
    for k, own in zip(rows + columns, np.unravel_index(best[:count], sizes), strict=True):
        design[:, k] = levels[k][own]
    return design


def _widened(axes: Axes, sets: list[set[int]], dice: Random) -> list[Ints]:
    """With further levels while the grid allows, mostly of the coarse axes first."""
    further = [
        (dice.random() * axes.fineness[k], k, level)
        for k, own in enumerate(axes.levels)
        for level in range(0, len(own), 1 + (len(own) - 1) // _FURTHER_LEVELS)
    ]
    size = math.prod(map(len, sets))
    for _, k, level in sorted(further):
        if level not in sets[k] and (larger := size + size // len(sets[k])) <= _USUAL_NODES:
            sets[k].add(level)
            size = larger
    return [np.array(sorted(own)) for own in sets]


def _sides(sizes: list[int]) -> tuple[list[int], list[int]]:
    """The axes of the rows, and those of the columns."""
    rows, columns, width = list[int](), list[int](), 1
    widest = max(_USUAL_COLUMNS, 1.5 * math.prod(sizes) ** 0.5, *sizes)
    for k in sorted(range(len(sizes)), key=lambda k: -sizes[k]):
        fits = width * sizes[k] <= widest
        (columns if fits else rows).append(k)
        width *= sizes[k] if fits else 1
    return rows, columns


def _squares(axes: Axes, levels: list[Ints], side: list[int], rho: float) -> Table:
    table = np.zeros((1, 1), dtype=np.int32)
    for k in side:
        places = axes.grids[k][levels[k]] * (axes.weights[k] / rho)
        own = (np.minimum(np.square(places[:, None] - places), _FAR) * _GOAL).astype(np.int32)
        table = (table[:, None, :, None] + own[None, :, None, :]).reshape(len(table) * len(own), -1)
    return table


@inner_kernel
def _mark(rooms: Table, squares: Table, cover: Table, node: int, point: int, sign: int) -> None:
    row, column = divmod(node, cover.shape[1])
    change, own = np.int32(sign * (1 + (point << _BITS))), squares[column]
    for other in range(len(rooms)):
        room, line = rooms[row, other], cover[other]
        for j in range(len(line) if room > 0 else 0):
            line[j] += change if own[j] < room else np.int32(0)
    cover[row, column] += sign * _TAKEN


@inner_kernel
def _find(rooms: Table, cover: Table, near: int, anywhere: bool, wanted: int, random: State) -> int:
    """A node that has so many points too near it, in a row within reach of `near`; or else −1."""
    rows, width = cover.shape
    row, own, count = below(random, rows), rooms[near // width], np.int32(wanted)
    for _ in range(rows):
        row = row + 1 if row + 1 < rows else 0
        line, hits = cover[row], np.int32(0)
        for j in range(width if anywhere or own[row] > 0 else 0):
            hits = np.int32(hits + np.int32(line[j] & np.int32(_COUNT) == count))
        skipped = below(random, int(hits)) if hits and wanted else 0
        for j in range(width if hits else 0):
            skipped -= line[j] & _COUNT == count
            if skipped < 0:
                return row * width + j
    return -1


@kernel
def _swap(
    rooms: Table,
    squares: Table,
    cover: Table,
    start: Ints,
    nodes: Ints,
    best: Ints,
    swaps: int,
    random: State,
) -> int:
    """Returns the most points that it held, whose nodes are then in `best`."""
    width, m, most, last = cover.shape[1], plain_int(0), 0, plain_int(0)
    adding, removing, everywhere = plain_int(1), plain_int(-1), plain_bool(True)
    for i in range(len(start) + cover.size):
        node = start[i] if i < len(start) else i - len(start)
        if cover[node // width, node % width] == 0 and m < len(nodes):
            _mark(rooms, squares, cover, node, m, adding)
            nodes[m], m = node, m + 1
    for swap in range(swaps + 1):
        for i in range(m if m > most else 0):
            best[i], most = nodes[i], m
        if swap == swaps or m == len(nodes):
            break
        evicted = 1 + np.int64(m == most and uniform(random) < _KICK)
        node = _find(rooms, cover, last, uniform(random) < _JUMP, int(evicted), random)
        if node < 0 and m == most:
            evicted = np.int64(2)
            node = _find(rooms, cover, last, everywhere, int(evicted), random)
        if node < 0:
            continue
        row, column = divmod(node, width)
        if evicted == 2:
            j, m = plain_int(0), m - 1
            while squares[column, nodes[j] % width] >= rooms[row, nodes[j] // width]:
                j += 1
            # The last point takes the number of the one that leaves.
            _mark(rooms, squares, cover, nodes[j], j, removing)
            if j < m:
                _mark(rooms, squares, cover, nodes[m], m, removing)
                _mark(rooms, squares, cover, nodes[m], j, adding)
                nodes[j] = nodes[m]
        point = np.int64(cover[row, column] >> _BITS)
        last, nodes[point] = nodes[point], node
        _mark(rooms, squares, cover, node, int(point), adding)
        _mark(rooms, squares, cover, last, int(point), removing)
        while m < len(nodes):
            node = _find(rooms, cover, last, bool(evicted == 2), plain_int(0), random)
            if node < 0:
                break
            _mark(rooms, squares, cover, node, m, adding)
            nodes[m], m = node, m + 1
    return most
