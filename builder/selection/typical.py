"""Rows that represent a table or a population: a sample that is both balanced and well spread.

Objective: minimise a squared maximum mean discrepancy between the population and the chosen rows,
with the earlier runs. Its kernel has three terms: the random Fourier features of
`regions/discrepancy.py`, the marginal distributions, and the energy distance of support points (Mak
and Joseph, 2018).

The table is cut into cells, and rows are exchanged within one cell at a time. The energy distance
is that within the cell. The other two terms are of the whole table, so each cell makes up for the
error that the others have left. No matrix is larger than a cell's.
"""

import numpy as np

from ...catalogue.request import Request
from ...catalogue.support.arrays import Flags, Floats, Ints, Singles
from ...catalogue.support.progress import report
from ..regions.discrepancy import MaximumMeanDiscrepancy, sample_size
from ..studies.mmd_candidates import unrepeated
from ..studies.study import too_few_runs
from ..uniform import counted_earlier
from .typical_cells import Cell, Pool, cells
from .typical_exchange import exchanged
from .typical_marginals import Marginals

_SAMPLE = 10_000
_CELL = 2048
_FEATURES = 640
_PER_RUN = 16
_SWEEPS = 1
_PASSES = 30
_ENERGY_WEIGHT = 2.0
_FINEST = 500
_CHUNK = 2048
_REFERENCE = 8
_NEAR = 20_000


def typical_rows(request: Request) -> Ints:
    n, random = request.n, np.random.default_rng([request.seed, request.n])
    pool, sample = _pool(request, random)
    if (available := int(pool.free.sum())) < n:
        raise too_few_runs(request, available, True)
    if available == n:
        return np.flatnonzero(pool.free)
    size, features, sweeps = _CELL, _FEATURES, _SWEEPS
    search = _Search(request, pool, sample, size, features, random)
    strata = list(cells(pool, Cell(np.arange(len(pool.unit)), n), size, size // _PER_RUN, random))
    for sweep in range(sweeps):
        for done, k in enumerate(random.permutation(len(strata))):
            report(f"choosing typical rows: {(sweep + done / len(strata)) / sweeps:.0%}")
            if sweep == 0:
                search.start(strata[k])
            search.improve(strata[k])
    return np.flatnonzero(search.chosen)


def _pool(request: Request, random: np.random.Generator) -> tuple[Pool, Ints]:
    """The pool, and a sample of its rows that sets the scales."""
    candidates, population = request.given.candidates, request.given.population
    assert candidates is not None
    earlier = counted_earlier(request)
    others = [runs for runs in (population, earlier) if runs is not None and len(runs)]
    unit = np.vstack([candidates, *others]) if others else candidates
    free, mass = np.zeros(len(unit), dtype=bool), np.zeros(len(unit))
    free[: len(candidates)] = unrepeated(candidates, request.earlier)
    represented = np.arange(0 if population is None else len(candidates), len(unit) - len(earlier))
    mass[represented] = (request.n + len(earlier)) / len(represented)
    mass[len(unit) - len(earlier) :] = -1
    sample = random.permutation(represented)[: sample_size(request.space, _SAMPLE)]
    if population is not None:  # A variable counts even if only the candidates differ in it.
        sample = np.append(sample, random.integers(len(candidates), size=2 + len(sample) // 50))
    deviations = unit[sample].std(axis=0)
    pool = Pool(unit, free, mass, request.space.weights / np.where(deviations, deviations, np.inf))
    if population is not None and free.sum() > (wanted := max(_NEAR, _PER_RUN * request.n)):
        # Few of the candidates may be like the population, so a shortlist is drawn as it is spread.
        shortlist, scaled = np.zeros_like(free), pool._replace(mass=mass * wanted / request.n)
        for cell in cells(scaled, Cell(np.arange(len(unit)), wanted), 64, 16, random):
            shortlist[random.choice(cell.rows[free[cell.rows]], cell.quota, replace=False)] = True
        pool = pool._replace(free=shortlist)
    return pool, sample


class _Search:
    """Holds the excess of the chosen rows over what is due, in the cells that have been started."""

    def __init__(
        self,
        request: Request,
        pool: Pool,
        sample: Ints,
        size: int,
        features: int,
        random: np.random.Generator,
    ) -> None:
        space, n = request.space, request.n + int(np.count_nonzero(pool.mass < 0))
        self._pool, self._size, self._random = pool, size, random
        self._mmd = MaximumMeanDiscrepancy(
            space, pool.unit[sample], min(n, _FINEST), random, features
        )
        self._marginals = Marginals(space, pool, sample, n, random)
        self._excess = self._mmd.feature_sum(pool.unit[:0])
        self.chosen: Flags = np.zeros(len(pool.unit), dtype=bool)

    def start(self, cell: Cell) -> None:
        """Choose the cell's quota at random."""
        pool, free = self._pool, cell.rows[self._pool.free[cell.rows]]
        self.chosen[self._random.choice(free, cell.quota, replace=False)] = True
        for rows in _chunks(cell.rows):
            counts = self.chosen[rows] - pool.mass[rows]
            self._excess += counts.astype(np.float32) @ self._mmd.features(pool.unit[rows])
            self._marginals.add(rows, counts)

    def improve(self, cell: Cell) -> None:
        """Exchange the cell's chosen rows for others, out of as many as a matrix may hold."""
        pool, random = self._pool, self._random
        chosen = self.chosen[cell.rows]
        others = random.permutation(cell.rows[pool.free[cell.rows] & ~chosen])
        if not (cell.quota and len(others)):
            return
        rows = np.append(cell.rows[chosen], others[: self._size - cell.quota])
        before, features = self.chosen[rows], self._mmd.features(pool.unit[rows])
        gram, potentials = self._energy(cell, rows)
        potentials += features @ self._excess.astype(np.float32) + self._marginals.potentials(rows)
        gram += features @ features.T
        self._marginals.add_kernel(rows, gram)
        self.chosen[rows] = exchanged(
            gram, potentials, before, _PASSES, int(random.integers(2**62))
        )
        counts = self.chosen[rows].astype(np.float32) - before
        self._excess += counts @ features
        self._marginals.add(rows, counts.astype(np.float64))

    def _energy(self, cell: Cell, rows: Ints) -> tuple[Singles, Floats]:
        """The energy kernel among these rows, and its sums over the cell's excess."""
        pool, points = self._pool, self._mmd.points(self._pool.unit[rows])
        mass = pool.mass[cell.rows]
        gram = _energy_kernel(points, points)
        earlier = cell.rows[mass < 0]
        due = self._random.permutation(cell.rows[mass > 0])[: _REFERENCE * self._size]
        potentials = gram[: cell.quota].sum(axis=0, dtype=np.float64)
        if len(rows) == len(cell.rows) or not len(due):
            return gram, potentials - gram.mean(axis=0) * cell.quota
        for runs, count in ((earlier, 1), (due, -(cell.quota + len(earlier)) / len(due))):
            for chunk in _chunks(runs):
                kernel = _energy_kernel(self._mmd.points(pool.unit[chunk]), points)
                potentials += np.full(len(chunk), count, dtype=np.float32) @ kernel
        return gram, potentials


def _chunks(rows: Ints) -> list[Ints]:
    return [rows[first : first + _CHUNK] for first in range(0, len(rows), _CHUNK)]


def _energy_kernel(left: Singles, right: Singles) -> Singles:
    """Minus the distances."""
    centre = right.mean(axis=0)
    left, right = left - centre, right - centre
    squares = left @ (-2 * right.T)
    squares += np.square(left).sum(axis=1)[:, None]
    squares += np.square(right).sum(axis=1)
    np.sqrt(np.abs(squares, out=squares), out=squares)
    squares *= -_ENERGY_WEIGHT
    return squares
