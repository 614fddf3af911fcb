"""The bounds that take milliseconds, in any space."""

import math
from collections.abc import Sequence

import numpy as np

from ...catalogue.canonical import Axis, CanonicalSpace
from ...catalogue.limits import MAX_RUNS, MAX_VARIABLES
from ...catalogue.support.arrays import Floats
from .boxes import plotkin_bound, volume_bound
from .slabs import MAX_EXACT_LEVELS, with_any_slabs, with_equal_slabs
from .spheres import delsarte_bound, sphere_dimension

ROUND_UP = 1 + 1e-11  # Covers floating-point error, and the rounding of canonical weights.
_LEVEL_ROUNDING = 1e-12  # What the rounding of one axis's uneven levels can add to a distance.
_FEW_LEVELS = 7  # Unequal slabs are tried for an axis of up to this many levels,
_FEW_RUNS = 2000  # and for up to this many runs.
_MIN_SPHERE_DIMENSION = 6  # Delsarte's bound is tried from this dimension on.
_EVERY_STEP = 16  # The direct bounds follow each of the first so many axes, and the last.
_MAX_DISTANCES = 20_000  # A discrete space's distances are listed only if they are fewer than this.
_GRAIN = 1e-13  # Squared distances are listed as whole multiples of this.


def quick_bounds(space: CanonicalSpace, n_max: int) -> Floats:
    """Entry i bounds ρ for i + 1 runs."""
    return rounded_up(quick_squares(space.axes, n_max), space)


def rounded_up(squares: Floats, space: CanonicalSpace) -> Floats:
    """Bounds on ρ from their squares, raised to hold for a user's unrounded levels too."""
    ordinal = (axis.levels for axis in space.axes if axis.levels and axis.type_name[0] == "O")
    uneven = sum(levels != tuple(np.arange(len(levels)) / (len(levels) - 1)) for levels in ordinal)
    return np.sqrt(squares) * ROUND_UP + uneven * _LEVEL_ROUNDING


def quick_squares(axes: Sequence[Axis], n_max: int) -> Floats:
    """Squared bounds, by adding axes as slabs. The coarse come last, as they lose least by it."""
    if len(axes) > MAX_VARIABLES or n_max > MAX_RUNS:  # Slabs would be slow for such a selection.
        return _with_direct_bounds(np.full(n_max, math.inf), axes)
    ordered = sorted(axes, key=lambda a: -a.weight * (1 if a.nominal else min(a.size, _FEW_LEVELS)))
    squares = np.concatenate([[math.inf], np.zeros(n_max - 1)])
    for count, axis in enumerate(ordered, 1):
        max_slabs = 1 + 3 * n_max ** (1 / count)  # Three times the side of a cubic grid.
        cut = with_equal_slabs(squares, axis, max_slabs)
        if count > 1 and 2 < axis.size <= _FEW_LEVELS and n_max <= _FEW_RUNS:
            cut = np.minimum(cut, with_any_slabs(squares, axis))
        direct = 1 < count <= _EVERY_STEP or count == len(axes)
        squares = _with_direct_bounds(cut, ordered[:count]) if direct else cut
    return at_occurring_distances(squares, axes)


def _with_direct_bounds(squares: Floats, axes: Sequence[Axis]) -> Floats:
    """The least of these and of the bounds that need no slabs."""
    n_max = len(squares)
    squares = np.minimum(squares, np.minimum(plotkin_bound(axes, n_max), volume_bound(axes, n_max)))
    if sphere_dimension(axes) >= _MIN_SPHERE_DIMENSION:
        squares = np.minimum(squares, delsarte_bound(axes, n_max))
    return np.minimum.accumulate(squares)


def at_occurring_distances(squares: Floats, axes: Sequence[Axis]) -> Floats:
    """Each bound lowered to a squared distance that occurs in the space, if those are few."""
    sums = np.zeros(1)
    for axis in axes:
        if axis.levels is None or (axis.size > MAX_EXACT_LEVELS and not axis.nominal):
            return squares
        levels = np.array([0.0, 1.0] if axis.nominal else axis.levels)
        terms = _distinct(np.ceil(np.square(axis.weight * (levels - levels[:, None])) / _GRAIN))
        if len(sums) * len(terms) > _MAX_DISTANCES:
            return squares
        sums = _distinct(sums[:, None] + terms)
    # Each term was rounded up by a grain at most, give or take its noise.
    indices = np.searchsorted(sums, squares / _GRAIN + 2 * len(axes), "right") - 1
    lowered = np.minimum(squares, sums[indices] * _GRAIN)
    lowered[0] = math.inf
    return lowered


def _distinct(values: Floats) -> Floats:
    """As `np.unique`, whose first call imports more than a bound takes to find."""
    ordered = np.sort(values.ravel())
    return ordered[np.diff(ordered, prepend=-1) > 0]
