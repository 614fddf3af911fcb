"""Where a surrogate design puts a variable's values: closer together near the walls.

A prediction is worst there, since it has neighbours on one side only.
"""

import numpy as np

from ...catalogue.canonical import Axis, CanonicalSpace
from ...catalogue.support.arrays import Floats
from ...catalogue.variables import nearest_level
from ..hypercubes.columns import Columns

# Between equal steps and Chebyshev's, and this share of a step in from the walls.
_WARP, _INSET = 0.55, 0.25
# No two runs share a value to within this share of an equal step.
_LEAST_GAP = 0.05


def warped(even: Floats) -> Floats:
    return (1 - _WARP) * even + _WARP * (1 - np.cos(np.pi * even)) / 2


def evened(axis: Axis, values: Floats) -> Floats:
    """Each value's place among all that a large design would take, from 0 to 1."""
    if axis.levels is None:
        even = np.linspace(0, 1, 1001)
        return np.interp(values, warped(even), even)
    return (nearest_level(np.array(axis.levels), values) + 0.5) / len(axis.levels)


def warped_columns(space: CanonicalSpace, n: int, earlier: Floats) -> Columns:
    even = earlier.copy()
    for k, axis in enumerate(space.axes):
        if axis.levels is None:
            inside = (even[:, k] >= 0) & (even[:, k] <= 1)
            even[inside, k] = evened(axis, even[inside, k])
    values, steps = Columns.of(space, n, even).values, n + len(earlier) - 1
    for k, axis in enumerate(space.axes):
        if axis.levels is None:
            values[k] = warped((values[k] * steps + _INSET) / (steps + 2 * _INSET))
        elif len(axis.levels) > n and not axis.nominal and not len(earlier):
            levels = np.array(axis.levels)
            wanted = nearest_level(levels, warped(np.linspace(0, 1, n)))
            values[k] = levels[_rising(wanted, 1, len(levels) - 1)]
    return Columns(space, values, earlier)


def decimals_for(n: int) -> int:
    return max(3, len(str(4 * n)))


def distinct_and_round(space: CanonicalSpace, runs: Floats) -> Floats:
    """The runs with few decimals, and n different values of each continuous variable."""
    n, runs = len(runs), runs.copy()
    parts = 10 ** decimals_for(n)
    for k in (k for k, levels in enumerate(space.levels) if levels is None):
        order = np.argsort(runs[:, k], kind="stable")
        wanted = np.rint(runs[order, k] * parts).astype(np.int64)
        runs[order, k] = _rising(wanted, max(1, int(_LEAST_GAP * parts / n)), parts) / parts
    return runs


def _rising(wanted: np.ndarray, gap: int, top: int) -> np.ndarray:
    """The nearest whole numbers from 0 to `top` that rise by at least the gap."""
    ladder = gap * np.arange(len(wanted))
    rest = wanted - ladder
    middle = (np.maximum.accumulate(rest) + np.minimum.accumulate(rest[::-1])[::-1]) // 2
    return middle.clip(0, top - ladder[-1]) + ladder
