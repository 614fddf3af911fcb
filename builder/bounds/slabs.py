"""Adding a variable to a bound, by cutting it into slabs.

Runs in a slab of width w that are r apart are √(r² − w²) apart in the other variables. So the
slab's squares are the others' plus w², and those of several slabs are theirs sorted together.
"""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from ...catalogue.canonical import Axis
from ...catalogue.support.arrays import Floats, Ints

MOST_LISTED = 40
_EVERY_COUNT, _GROWTH = 16, 1.08
# A variable too fine to list is cut at multiples of these parts.
_PARTS = (2, 3, 4, 5, 6, 7, 8, 24)


def least_widths(axis: Axis, counts: Ints) -> Floats:
    """For each count, a width of which so many slabs hold all the levels. It is not weighted."""
    if axis.levels is None:
        return 1 / counts
    if axis.nominal:
        return np.where(counts < axis.size, 1.0, 0.0)
    if axis.size <= MOST_LISTED:
        return _listed_widths(axis.levels)[np.minimum(counts, len(axis.levels)) - 1]
    gaps = -(-len(axis.levels) // counts) - 1
    return np.minimum(1 / counts, gaps * np.diff(axis.levels).max())


@lru_cache(maxsize=256)
def _listed_widths(levels: tuple[float, ...]) -> Floats:
    own = np.array(levels)
    widths = np.sort(np.abs(own - own[:, None]).ravel())
    starts, needed = np.zeros(len(widths)), np.ones(len(widths))
    for level in levels:
        opens = level - starts > widths
        starts[opens], needed = level, needed + opens
    return widths[np.searchsorted(-needed, -np.arange(1, len(levels) + 1))]


def with_equal_slabs(squares: Floats, axis: Axis, most: float) -> Floats:
    """Up to `most` slabs are tried, and one for each level."""
    top, counts = len(squares), [1]
    if not squares[1:].any():  # Without others it is a line.
        widths = axis.weight * least_widths(axis, np.arange(1, top))
        return np.concatenate([[math.inf], np.square(widths)])
    while counts[-1] < min(most, axis.size, top):
        counts.append(counts[-1] + 1 if len(counts) < _EVERY_COUNT else int(counts[-1] * _GROWTH))
    counts += [int(axis.size)] if axis.size < top else []
    best = np.full(top, math.inf)
    for count, width in zip(counts, least_widths(axis, np.array(counts)).tolist(), strict=True):
        own = squares[: -(-top // count)] + (axis.weight * width) ** 2
        np.minimum(best, own.repeat(count)[:top], out=best)
    return best


def with_any_slabs(squares: Floats, axis: Axis) -> Floats:
    """The best of all ways to cut it, between its levels or at many simple fractions."""
    if axis.levels and axis.size <= MOST_LISTED:
        lows = highs = axis.levels
    else:
        cuts = tuple(sorted({k / parts for parts in _PARTS for k in range(parts + 1)}))
        lows, highs = cuts[:-1], cuts[1:]
    top, below = len(squares), [squares[:0]]
    for last, high in enumerate(highs):
        widths = (high > low if axis.nominal else high - low for low in lows[: last + 1])
        below.append(_best_joined(below, squares, (axis.weight * w for w in widths), top))
    return below[-1]


def _best_joined(below: list[Floats], squares: Floats, widths: Iterable[float], top: int) -> Floats:
    """Over each start of the last slab, with the best squares of all that lies below it."""
    best = np.full(top, math.inf)
    for earlier, width in zip(below, widths, strict=True):
        joined = np.concatenate([earlier, squares + width**2])
        joined.sort()
        np.minimum(best, joined[: -top - 1 : -1], out=best)
    return best
