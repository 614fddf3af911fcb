"""A surrogate design under constraints, or from candidates: runs that stand for a whole sample.

Each run in turn is swapped for the sample's point that is least like the other runs, and most like
the sample, by the likeness of `projections`.
"""

import numpy as np

from ...catalogue.arrays import Floats, Ints
from ...catalogue.canonical import CanonicalSpace
from ...catalogue.progress import report
from .projections import factor_terms, strengths

_REFERENCES, _SWEEPS, _WORK = 400, 6, 250_000_000
# Beside the likeness of a run to itself: a repeat, a surplus run of a category, and touching runs.
_REPEAT, _UNEVEN, _FINE = 1e9, 1e3, 4.0


def herded(
    space: CanonicalSpace,
    sample: Floats,
    earlier: Floats,
    n: int,
    goal: float,
    random: np.random.Generator,
) -> Ints:
    """The rows of the sample to take. Runs closer than `goal` pay a fine."""
    size, likeness = len(sample), _Likeness(space, np.vstack([sample, earlier]), len(sample), n)
    references = random.choice(size, min(size, _REFERENCES), replace=False).tolist()
    costs = likeness.own / 2
    for row in references:
        alike = likeness.row(row)
        alike[row] = 0
        costs = costs - (n + len(earlier)) / len(references) * alike
    for row in range(size, size + len(earlier)):
        costs += likeness.row(row) + likeness.fines(row, goal)
    chosen, sweeps = np.full(n, -1), int(np.clip(_WORK / (2 * n * sample.size), 1, _SWEEPS))
    for sweep in range(sweeps):
        report(f"spreading the projections: {sweep / sweeps:.0%}")
        for i in range(n):
            if sweep:
                costs -= likeness.row(chosen[i]) + likeness.fines(chosen[i], goal)
            chosen[i] = costs.argmin()
            costs += likeness.row(chosen[i]) + likeness.fines(chosen[i], goal)
    return chosen


class _Likeness:
    """Of any run to each of the first `size`, on the scale of that sample's own quantiles."""

    def __init__(self, space: CanonicalSpace, runs: Floats, size: int, n: int) -> None:
        count, self._size, self._nominal = n + len(runs) - size, size, space.nominal
        self._runs, self._weights = np.ascontiguousarray(runs.T), space.weights[:, None]
        places = np.array([_quantiles(column, size) for column in self._runs])
        peaks = strengths(space.weights, count)
        self._rising, self._falling, bases = factor_terms(places, peaks, count)
        self._peaks, self._bases = peaks[:, None], bases[:, None]
        selves = self._bases + (self._rising * self._falling)[:, :size]
        self.own = np.where(self._nominal[:, None], 1 + self._peaks, selves).prod(axis=0)
        self._unit = float(np.prod(1 + self._peaks))
        self._smooth = np.array([levels is None for levels in space.levels])

    def row(self, i: int) -> Floats:
        rising, falling, size, nominal = self._rising, self._falling, self._size, self._nominal
        factors = np.minimum(
            rising[:, i, None] * falling[:, :size], falling[:, i, None] * rising[:, :size]
        )
        factors += self._bases
        same = self._runs[nominal, :size] == self._runs[nominal, i, None]
        factors[nominal] = 1 + self._peaks[nominal] * same
        return factors.prod(axis=0)

    def fines(self, i: int, goal: float) -> Floats:
        offsets = self._runs[:, : self._size] - self._runs[:, i, None]
        same = offsets[self._nominal] == 0
        offsets[self._nominal] = ~same
        squares = np.square(offsets * self._weights).sum(axis=0)
        shared = (offsets[self._smooth] == 0).sum(axis=0) / len(offsets)
        crowding = np.maximum(1 - squares / goal**2, 0) ** 2
        fines = _REPEAT * (squares == 0) + _UNEVEN * same.sum(axis=0) + _FINE * crowding + shared
        return self._unit * fines


def _quantiles(column: Floats, size: int) -> Floats:
    ordered = np.sort(column[:size])
    return (np.searchsorted(ordered, column) + np.searchsorted(ordered, column, "right")) / (
        2 * size
    )
