"""An order of runs in which every prefix is well spread."""

import numpy as np

from ..catalogue.arrays import Floats, Ints
from ..catalogue.limits import TOLERANCE


def spread_order(points: Floats) -> Ints:
    """Farthest-first traversal, from the point farthest from the centre.

    Each prefix has at least half the ρ of the best subset of its size (Gonzalez, 1985).
    """
    # Sorted along one axis, a new run can only come nearest to the points within reach along it.
    axis = int(np.ptp(points, axis=0).argmax())
    by_axis = np.argsort(points[:, axis], kind="stable")
    columns = np.ascontiguousarray(points[by_axis].T)
    nearest = np.full(len(points), np.inf)
    order = np.empty(len(points), dtype=np.int64)
    current = int(np.square(columns.T - columns.mean(axis=1)).sum(axis=1).argmax())
    # Lattices are full of ties; a fixed jitter keeps them from being taken from one side first.
    jitter = 1 + TOLERANCE * np.random.default_rng(0).random(len(points))
    for step in range(len(points)):
        order[step], reach = current, np.sqrt(nearest[current])
        near = slice(*np.searchsorted(columns[axis], columns[axis, current] + [-reach, reach]))
        offsets = columns[:, near] - columns[:, current, None]
        squares = np.einsum("ij,ij->j", offsets, offsets) * jitter[near]
        np.minimum(nearest[near], squares, out=nearest[near])
        nearest[current] = -1
        current = int(nearest.argmax())
    return by_axis[order]
