"""How far the chosen rows' marginal distributions are from the population's.

For a number it is the Cramér–von Mises distance, which is the energy distance between ranks. For a
category it is the squared error of its count. Both are read from one histogram of all variables.
"""

import numpy as np

from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, Ints, Singles
from ...catalogue.support.progress import report
from ..kernels.jit import kernel
from .typical_cells import Pool

_MOST_VARIABLES = 128  # In a wider table: categories first, then by weight, then at random.
_BINS = 1024  # Of a number, equally likely.
_WEIGHT = 0.4  # Shared among the variables,
_LEAST_WEIGHT = 0.04  # each of which gets at least this.
_FEW_RUNS = 40  # Past so many the weight grows, so that the marginals' error in runs does not;
_MANY_RUNS = 1000  # past so many it would drown the other terms.
_CATEGORY_GAP = 2.0  # Between any two categories, where ranks run from 0 to 1.


class Marginals:
    """`sample` has the rows of the pool whose quantiles bound the bins."""

    def __init__(
        self, space: Space, pool: Pool, sample: Ints, n: int, random: np.random.Generator
    ) -> None:
        columns = np.lexsort((random.random(space.p), -space.weights, ~space.nominal))
        columns = columns[:_MOST_VARIABLES]
        self._bins = np.empty((len(pool.unit), len(columns)), dtype=np.int32)
        due, positions = pool.mass.clip(0) / pool.mass.clip(0).sum(), []
        shares: list[Floats] = []
        for j, k in enumerate(columns):
            report(f"ranking the columns: {j / len(columns):.0%}")
            column = np.ascontiguousarray(pool.unit[:, k])
            edges = np.sort(column[sample])[:: max(len(sample) // _BINS, 1)]
            edges = np.unique(column if space.nominal[k] else edges)
            bins = np.searchsorted(edges, column - 1e-12)
            self._bins[:, j] = bins + sum(len(x) for x in shares)
            shares.append(np.bincount(bins, due, len(edges) + 1).astype(np.float64))
            ranks = (shares[-1].cumsum() - shares[-1] / 2) * space.weights[k] / space.weights.max()
            positions.append(np.arange(len(ranks)) * _CATEGORY_GAP if space.nominal[k] else ranks)
        self._sizes = [len(x) for x in shares]
        self._nominal = space.nominal[columns].repeat(self._sizes)
        self._shares, self._positions = np.concatenate(shares), np.concatenate(positions)
        self._gaps = np.diff(self._positions, prepend=0) * ~self._nominal
        growth = min(max(n, _FEW_RUNS), _MANY_RUNS) / _FEW_RUNS
        self._weight = max(_WEIGHT / len(columns), _LEAST_WEIGHT) * growth**0.7
        self._excess = np.zeros(len(self._shares))

    def add(self, rows: Ints, counts: Floats) -> None:
        """Count these rows so many times more, which may be a fraction or negative."""
        bins = self._bins[rows]
        self._excess += np.bincount(bins.ravel(), counts.repeat(bins.shape[1]), len(self._excess))
        self._excess -= counts.sum() * self._shares

    def potentials(self, rows: Ints) -> Floats:
        """Each row's kernel, summed over the excess, up to a constant."""
        below = self._excess.cumsum() - self._excess  # Each variable's excess sums to zero.
        by_bin = _CATEGORY_GAP * self._nominal * self._excess - 2 * (below * self._gaps).cumsum()
        return np.asarray(self._weight * by_bin[self._bins[rows]].sum(axis=1))

    def add_kernel(self, rows: Ints, gram: Singles) -> None:
        positions = (self._weight * self._positions[self._bins[rows].T]).astype(np.float32, "C")
        _subtract_distances(gram, positions, np.float32(self._weight * _CATEGORY_GAP))


@kernel
def _subtract_distances(gram: Singles, positions: Singles, cap: np.float32) -> None:
    for i in range(len(gram)):
        for k in range(len(positions)):
            row, column, position = gram[i], positions[k], positions[k, i]
            for j in range(len(row)):
                row[j] -= min(abs(column[j] - position), cap)
