"""Bounds that hold for any points in a box with a space's weights as its sides."""

import math
from collections.abc import Sequence

import numpy as np

from ...catalogue.canonical import Axis
from ...catalogue.support.arrays import Floats

# In more variables the boundary outweighs the volume for every n that is allowed.
_MOST_FOR_VOLUME = 8
_TRIED = np.geomspace(1, 1e-3, 4000)


def by_mean_square(axes: Sequence[Axis], top: int) -> Floats:
    """No least distance exceeds the mean, which is highest with the runs shared between ends."""
    n, total = np.arange(2.0, top + 1), np.zeros(top - 1)
    ends = [axis.size if axis.nominal else 2 for axis in axes]
    for count in sorted(set(ends)):
        each, more = np.divmod(n, count)
        alike = count * each * (each - 1) + 2 * more * each
        weight = sum(axis.weight**2 for axis, own in zip(axes, ends, strict=True) if own == count)
        total += weight * (1 - alike / (n * (n - 1)))
    return np.concatenate([[math.inf], total])


def by_volume(axes: Sequence[Axis], top: int) -> Floats:
    """Oler's inequality in the plane, and the highest density of spheres beyond it."""
    p, sides, squares = len(axes), np.array([a.weight for a in axes]), np.full(top, math.inf)
    if not 2 <= p <= _MOST_FOR_VOLUME or any(axis.nominal for axis in axes):
        return squares
    others = np.arange(1.0, top)
    if p == 2:
        half, area = sides.sum() / 2, sides.prod() * 2 / math.sqrt(3)
        squares[1:] = np.square((half + np.sqrt(half**2 + area * others)) / others)
        return squares
    density = (
        math.pi / math.sqrt(18) if p == 3 else (p + 2) / 2 ** (p / 2 + 1)
    )  # Hales; Blichfeldt.
    ball = (math.pi / 4) ** (p / 2) / math.gamma(p / 2 + 1)
    tried = _TRIED * sides.max()
    room = density / ball * (1 + sides[:, None] / tried).prod(axis=0) * (1 + 1e-9)
    squares[1:] = np.concatenate([[math.inf], np.square(tried)])[np.searchsorted(room, others + 1)]
    return squares
