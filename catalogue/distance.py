"""The smallest distance in a set of points, without an n × n matrix."""

import math

import numpy as np

from .arrays import Flags, Floats, Ints
from .limits import exceeds

_ROWS = 128
_COLUMNS = 4096
_ROUNDING = 1e-14


def separation(points: Floats, floor: float = 0.0) -> float:
    """The smallest Euclidean distance between two rows; infinite if there is only one.

    `floor` is a known lower bound: the scan ends at the first pair that attains it.

    >>> separation(np.array([[0.0, 0.0], [3.0, 4.0], [9.0, 0.0]]))
    5.0
    """
    if len(points) < 2:
        return math.inf
    # Sorted along one axis, a block need only meet the points within reach along it.
    axis = int(np.ptp(points, axis=0).argmax())
    points = points[np.argsort(points[:, axis], kind="stable")]
    along = points[:, axis]
    best = float(np.square(np.diff(points, axis=0)).sum(axis=1).min())
    for start in range(0, len(points) - 1, _ROWS):
        if not exceeds(math.sqrt(best), floor):
            break
        rows = points[start : start + _ROWS]
        reach = int(np.searchsorted(along, rows[-1, axis] + math.sqrt(best), side="right"))
        for first in range(start, reach, _COLUMNS):
            columns = points[first : min(first + _COLUMNS, reach)]
            best = _least_square(rows, columns, best, overlapping=first == start)
    return math.sqrt(best)


def spread_out(unit: Floats, nominal: Flags) -> tuple[Floats, Ints]:
    """Runs with a column for each category in use, so that any two categories are 1 apart.

    Also returns the variable that each column belongs to.
    """
    if not nominal.any():
        return unit, np.arange(len(nominal))
    blocks = [
        (column[:, None] == np.unique(column)) * 0.5**0.5 if own else column[:, None]
        for column, own in zip(unit.T, nominal, strict=True)
    ]
    return np.hstack(blocks), np.arange(len(blocks)).repeat([b.shape[1] for b in blocks])


def weighted(unit: Floats, weights: Floats, nominal: Flags) -> Floats:
    """The runs as points whose Euclidean distances are those that ρ counts."""
    points, owners = spread_out(unit, nominal)
    return points * weights[owners]


def rough_squares(rows: Floats, columns: Floats) -> tuple[Floats, float]:
    """Squared distances by a matrix product, and a bound on their rounding error."""
    left, right = rows - rows[0], columns - rows[0]
    left_norms, right_norms = np.square(left).sum(axis=1), np.square(right).sum(axis=1)
    rough = (-2 * left) @ right.T
    rough += right_norms
    rough += left_norms[:, None]
    return rough, _ROUNDING * rows.shape[1] * (left_norms.max() + right_norms.max())


def _least_square(rows: Floats, columns: Floats, best: float, overlapping: bool) -> float:
    """Screen the pairs, then measure those that rounding leaves in doubt."""
    rough, doubt = rough_squares(rows, columns)
    if overlapping:
        np.fill_diagonal(rough, np.inf)
    least = rough.min()
    if least - doubt >= best * (1 - 1e-12):
        return best
    i, j = np.nonzero(rough <= min(best, least) + 2 * doubt)
    for start in range(0, len(i), _COLUMNS):
        pairs = slice(start, start + _COLUMNS)
        best = min(best, float(np.square(rows[i[pairs]] - columns[j[pairs]]).sum(axis=1).min()))
    return best
