"""The bounds that take milliseconds, in any space."""

import math
from collections.abc import Sequence

import numpy as np

from ...catalogue.canonical import Axis, CanonicalSpace
from ...catalogue.support.arrays import Floats
from .boxes import by_mean_square, by_volume
from .slabs import MOST_LISTED, with_any_slabs, with_equal_slabs
from .spheres import by_sphere, dimension_of

# It covers float noise, and the rounding of a canonical space's weights.
OUTWARDS = 1 + 1e-11
_LEVEL_ROUNDING = 1e-12
_FEW_LEVELS, _FEW_RUNS = 7, 2000
_LEAST_FOR_SPHERE, _EVERY_STEP = 6, 16
_MOST_DISTANCES, _GRAIN = 20_000, 1e-13


def quick_bounds(space: CanonicalSpace, top: int) -> Floats:
    """Entry i bounds ρ for i + 1 runs."""
    return outwards(quick_squares(space.axes, top), space)


def outwards(squares: Floats, space: CanonicalSpace) -> Floats:
    """As bounds on ρ that hold for a user's levels too, of which uneven ones have been rounded."""
    listed = (axis.levels for axis in space.axes if axis.levels and axis.type_name[0] == "O")
    uneven = sum(levels != tuple(np.arange(len(levels)) / (len(levels) - 1)) for levels in listed)
    return np.sqrt(squares) * OUTWARDS + uneven * _LEVEL_ROUNDING


def quick_squares(axes: Sequence[Axis], top: int) -> Floats:
    """Variables are added one by one. The coarse come last, since they cost least to cut."""
    ordered = sorted(axes, key=lambda a: -a.weight * (1 if a.nominal else min(a.size, _FEW_LEVELS)))
    squares = np.concatenate([[math.inf], np.zeros(top - 1)])
    for count, axis in enumerate(ordered, 1):
        cut = with_equal_slabs(squares, axis, 1 + 3 * top ** (1 / count))
        if count > 1 and 2 < axis.size <= _FEW_LEVELS and top <= _FEW_RUNS:
            cut = np.minimum(cut, with_any_slabs(squares, axis))
        last = count == len(axes)
        squares = tightened(cut, ordered[:count]) if 1 < count <= _EVERY_STEP or last else cut
    return at_distances(squares, axes)


def tightened(squares: Floats, axes: Sequence[Axis]) -> Floats:
    top = len(squares)
    squares = np.minimum(squares, np.minimum(by_mean_square(axes, top), by_volume(axes, top)))
    if dimension_of(axes) >= _LEAST_FOR_SPHERE:
        squares = np.minimum(squares, by_sphere(axes, top))
    return np.minimum.accumulate(squares)


def at_distances(squares: Floats, axes: Sequence[Axis]) -> Floats:
    """Each lowered to a distance that occurs, if those are few."""
    sums = np.zeros(1)
    for axis in axes:
        if axis.levels is None or (axis.size > MOST_LISTED and not axis.nominal):
            return squares
        levels = np.array([0.0, 1.0] if axis.nominal else axis.levels)
        own = _distinct(np.ceil(np.square(axis.weight * (levels - levels[:, None])) / _GRAIN))
        if len(sums) * len(own) > _MOST_DISTANCES:
            return squares
        sums = _distinct(sums[:, None] + own)
    # Each term was rounded up by a grain at most, give or take its noise.
    places = np.searchsorted(sums, squares / _GRAIN + 2 * len(axes), "right") - 1
    lowered = np.minimum(squares, sums[places] * _GRAIN)
    lowered[0] = math.inf
    return lowered


def _distinct(values: Floats) -> Floats:
    """As `np.unique`, whose first call imports more than a bound takes to find."""
    ordered = np.sort(values.ravel())
    return ordered[np.diff(ordered, prepend=-1) > 0]
