"""Designs with categories, made from a design of the other variables."""

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.packing import DENOMINATOR
from ...catalogue.support.arrays import Floats, Ints
from ..kernels.jit import kernel

# How many of the runs before it, along the first axis, each one is compared with.
_NEAR = 2000


def repeated(space: CanonicalSpace, others: Floats) -> Floats:
    """These runs of the ordered axes once for every combination, each time mirrored otherwise.

    Some combination must hold as many runs, so if theirs is the ρ of the whole, none is higher.
    """
    nominal, count = np.flatnonzero(space.nominal), space.combinations
    runs = np.empty((count, len(others), space.p))
    runs[:, :, ~space.nominal] = others
    numbers = np.arange(count)[:, None]
    for bit, k in enumerate(k for k, levels in enumerate(space.levels) if levels is None):
        mirrored = np.where(numbers >> min(bit, 62) & 1, 1 - runs[:, :, k], runs[:, :, k])
        runs[:, :, k] = np.rint(mirrored * DENOMINATOR) / DENOMINATOR
    for k in nominal.tolist():
        levels = np.array(space.levels[k])
        numbers, own = np.divmod(numbers, len(levels))
        runs[:, :, k] = levels[own]
    return runs.reshape(-1, space.p)


def coloured(space: CanonicalSpace, others: Floats) -> Floats:
    """These runs of the ordered axes, each given the categories that its neighbours lack.

    On a lattice in its own order, that tends to give each category a coset.
    """
    runs, ordered = np.empty((len(others), space.p)), ~space.nominal
    runs[:, ordered] = others
    sizes = np.array([len(axis.levels or ()) for axis in space.axes if axis.nominal])
    points = others * space.weights[ordered]
    order = np.argsort(points[:, 0], kind="stable")
    codes, room = np.zeros((len(runs), len(sizes)), np.int64), np.empty(sizes.max())
    squares = np.square(space.weights[~ordered])
    _colour(np.ascontiguousarray(points[order]), squares, sizes, codes, np.empty(_NEAR), room)
    runs[np.ix_(order, ~ordered)] = codes / (sizes - 1)
    return runs


@kernel
def _colour(
    points: Floats, squares: Floats, sizes: Ints, codes: Ints, near: Floats, room: Floats
) -> None:
    for i in range(len(points)):
        count = i if i < len(near) else len(near)
        for back in range(count):
            near[back] = 0.0
            for k in range(points.shape[1]):
                offset = points[i, k] - points[i - 1 - back, k]
                near[back] += offset * offset
        for k in range(len(sizes)):
            for code in range(sizes[k]):
                room[code] = np.inf
            for back in range(count):
                code = codes[i - 1 - back, k]
                room[code] = near[back] if near[back] < room[code] else room[code]
            for code in range(sizes[k]):
                codes[i, k] = code if room[code] > room[codes[i, k]] else codes[i, k]
            for back in range(count):
                near[back] += squares[k] * (codes[i - 1 - back, k] != codes[i, k])
