"""The smallest distance in a set of points, without an n × n matrix."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ..limits import exceeds
from ..support.arrays import Flags, Floats, Ints
from ..support.progress import report

_ROWS = 128  # Distances are found in blocks of this many rows,
_COLUMNS = 4096  # and this many columns.
_MOST_SWEPT = 10_000  # More points than this are first cut into cells,
_CELL = 1000  # of at most so many if cutting pays:
_CUT_WORK = 0.9  # that is, if it leaves less than this share of the pairs.
_ROUNDING = 1e-14  # Bounds the relative error that each coordinate adds to a matrix product.


def separation(points: Floats, floor: float = 0.0) -> float:
    """The smallest Euclidean distance between two rows; infinite if there is only one.

    `floor` is a known lower bound: the scan ends at the first pair that attains it.

    >>> separation(np.array([[0.0, 0.0], [3.0, 4.0], [9.0, 0.0]]))
    5.0
    """
    return closest_pair(points, floor)[0] if len(points) > 1 else math.inf


def closest_pair(points: Floats, floor: float = 0.0) -> tuple[float, int, int]:
    """The distance of the two nearest points, and their rows.

    Many points are divided and conquered (Bentley and Shamos, 1976): cells that do not overlap give
    a near pair, and cells that overlap by its distance hold every nearer one.
    """
    if len(points) <= _MOST_SWEPT:
        return _swept_pair(points, floor)
    closest = math.inf, 0, 0
    for overlapping in (False, True):
        for rows in _cells(points, closest[0] if overlapping else 0):
            distance, i, j = _swept_pair(points[rows], floor)
            closest = min(closest, (distance, int(rows[i]), int(rows[j])))
            if not exceeds(closest[0], floor):
                return closest
    return closest


def _cells(points: Floats, overlap: float) -> Iterator[Ints]:
    """The rows in each leaf of a spill tree, which is cut across the points' principal axes."""
    waiting, done = [(np.arange(len(points)), 1.0)], 0.0
    while waiting:
        rows, share = waiting.pop()
        if len(rows) > _CELL:
            along = points[rows] @ _principal_axis(points[rows[:: len(rows) // _ROWS]])
            along -= np.median(along)
            margin = overlap / 2 + _ROUNDING * points.shape[1]
            low, high = rows[~(along > margin)], rows[~(along < -margin)]  # Overflow cuts nothing.
            if len(low) ** 2 + len(high) ** 2 < _CUT_WORK * len(rows) ** 2:
                waiting += [(low, share / 2), (high, share / 2)]
                continue
        report(f"measuring rho: {done:.0%}")
        done += share
        yield rows


def _principal_axis(sample: Floats) -> Floats:
    """Roughly, by the power method. It has the length 1, or 0 if the points are all the same."""
    centred = sample - sample.mean(axis=0)
    axis = centred[np.square(centred).sum(axis=1).argmax()]
    for _ in range(3):
        axis = (centred @ axis) @ centred
        axis /= np.linalg.norm(axis) or 1
    return axis


def _swept_pair(points: Floats, floor: float) -> tuple[float, int, int]:
    # Sorted along one axis, a block need only meet the points within reach along it.
    axis = int(np.ptp(points, axis=0).argmax())
    order = np.argsort(points[:, axis], kind="stable")
    points = points[order]
    along, steps = points[:, axis], np.square(np.diff(points, axis=0)).sum(axis=1)
    i = int(steps.argmin())
    best, j = float(steps[i]), i + 1
    for start in range(0, len(points) - 1, _ROWS):
        if not exceeds(math.sqrt(best), floor):
            break
        if len(points) > _MOST_SWEPT:
            report(f"measuring rho: {start:,} of {len(points):,} runs")
        rows = points[start : start + _ROWS]
        reach = int(np.searchsorted(along, rows[-1, axis] + math.sqrt(best), side="right"))
        for first in range(start, reach, _COLUMNS):
            columns = points[first : min(first + _COLUMNS, reach)]
            if closer := _closer_pair(rows, columns, best, overlapping=first == start):
                best, i, j = closer[0], start + closer[1], first + closer[2]
    return math.sqrt(best), int(min(order[[i, j]])), int(max(order[[i, j]]))


def separation_of_first(points: Floats, count: int) -> float:
    """As `separation`, over the pairs that hold one of the first so many rows."""
    best = separation(points[:count]) ** 2
    for start, first in product(range(0, count, _ROWS), range(count, len(points), _COLUMNS)):
        if count > _MOST_SWEPT:
            report(f"measuring rho beside the earlier runs: {start / count:.0%}")
        rows = points[start : min(start + _ROWS, count)]
        if closer := _closer_pair(rows, points[first : first + _COLUMNS], best, False):
            best = closer[0]
    return math.sqrt(best)


def one_hot_encoded(unit: Floats, nominal: Flags) -> tuple[Floats, Ints]:
    """One-hot encode the nominal variables, scaled so that any two categories are 1 apart.

    Also returns the variable that each new column belongs to.
    """
    if not nominal.any():
        return unit, np.arange(len(nominal))
    blocks = [
        (column[:, None] == np.unique(column)) * 0.5**0.5 if is_nominal else column[:, None]
        for column, is_nominal in zip(unit.T, nominal, strict=True)
    ]
    return np.hstack(blocks), np.arange(len(blocks)).repeat([b.shape[1] for b in blocks])


def weighted(unit: Floats, weights: Floats, nominal: Flags) -> Floats:
    """The runs as points whose Euclidean distances are those that ρ counts."""
    points, owners = one_hot_encoded(unit, nominal)
    return points * weights[owners]


def rough_squares(rows: Floats, columns: Floats) -> tuple[Floats, float]:
    """Squared distances by a matrix product, and a bound on their rounding error."""
    left, right = rows - rows[0], columns - rows[0]
    left_norms, right_norms = np.square(left).sum(axis=1), np.square(right).sum(axis=1)
    rough = (-2 * left) @ right.T
    rough += right_norms
    rough += left_norms[:, None]
    return rough, _ROUNDING * rows.shape[1] * (left_norms.max() + right_norms.max())


def _closer_pair(
    rows: Floats, columns: Floats, best: float, overlapping: bool
) -> tuple[float, int, int] | None:
    """Screen the pairs, then measure those that rounding leaves in doubt."""
    rough, error = rough_squares(rows, columns)
    if overlapping:
        np.fill_diagonal(rough, np.inf)
    least, pair = rough.min(), None
    if least - error >= best * (1 - 1e-12):
        return None
    i, j = np.nonzero(rough <= min(best, least) + 2 * error)
    for start in range(0, len(i), _COLUMNS):
        pairs = slice(start, start + _COLUMNS)
        squares = np.square(rows[i[pairs]] - columns[j[pairs]]).sum(axis=1)
        if squares[k := int(squares.argmin())] < best:
            best = float(squares[k])
            pair = best, int(i[start + k]), int(j[start + k])
    return pair
