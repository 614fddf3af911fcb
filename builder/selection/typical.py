"""Rows that represent a table or a population: a sample that is both balanced and well spread.

Objective: minimise a squared maximum mean discrepancy between the population and the chosen rows,
with the earlier runs. Its kernel has three terms: the random Fourier features of
`regions/discrepancy.py`, the marginal distributions, and the energy distance of support points (Mak
and Joseph, 2018).

The table is cut into cells, and rows are exchanged within one cell at a time. The energy distance
is that within the cell. The other two terms are of the whole table, so each cell makes up for the
error that the others have left. No matrix is larger than a cell's.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...catalogue.request import Request
from ...catalogue.support.arrays import Flags, Floats, Ints, Singles
from ...catalogue.support.progress import report
from ..kernels.randomness import seeded
from ..regions.discrepancy import MaximumMeanDiscrepancy, sample_size
from ..studies import too_few_runs, unrepeated
from ..uniform import counted_earlier
from .typical_cells import Cell, Pool, cells
from .typical_exchange import exchanged
from .typical_marginals import Marginals

_PAIRS = 2_500_000  # Of rows, in all the cells' matrices, for each of up to ten variables.
_EFFORT_PAIRS = 100_000_000  # What a unit of effort adds.
_LARGEST = 2048  # The rows of a matrix. With many runs it has fewer,
_LEAST_PER_VARIABLE = 100  # down to so many for each of those variables.
_CHOICES = 12  # About so many rows compete for each run.
_ENERGY_WEIGHT = 6.0  # Beside the random features.
_OUTWARD = 0.3  # The share of a row's own term that is dropped from a cell's energy.
_FINEST = 50  # Random features resolve as much as so many runs can. The energy does the rest.
_REVISITED = 16  # At the end so many cells mend what the last ones left.
_SAMPLE = 5000  # Rows that set the scales and the quantiles.
_NEAR = 20_000  # For a population, at least so many candidates are shortlisted.
_REFERENCE = 6  # A cell's energy is judged by up to so many times a matrix's rows.


class _Plan(NamedTuple):
    size: int  # The rows of a matrix.
    features: int
    passes: int  # Of annealing, over a cell's chosen rows.
    sweeps: int  # Over the cells. All but the first only descend, among fresh rows.


def typical_rows(request: Request) -> Ints:
    n, random = request.n, np.random.default_rng([request.seed, request.n])
    pool, sample = _pool(request, random)
    if (available := int(pool.free.sum())) < n:
        raise too_few_runs(request, available, True)
    if available == n:
        return np.flatnonzero(pool.free)
    plan, table = _plan(request, available), Cell(np.arange(len(pool.unit)), n)
    search = _Search(request, pool, sample, plan, random)
    strata = list(cells(pool, table, plan.size, int(4 * plan.size**0.5), random))
    order = [strata[k] for k in random.permutation(len(strata))]
    visits = order * plan.sweeps + order[: min(len(order) // 4, _REVISITED)]
    for done, cell in enumerate(visits):
        tick = partial(report, f"choosing typical rows: {done / len(visits):.0%}")
        search.visit(cell, done < len(order), tick)
    return _in_turn(request, np.flatnonzero(search.chosen))


def _in_turn(request: Request, rows: Ints) -> Ints:
    """Of equal rows, those that a later search will take to be used up by these runs."""
    table, earlier = request.given.candidates, request.earlier
    assert table is not None
    if len(np.unique(table[:, 0])) == len(table):
        return rows
    left = unrepeated(table, np.vstack([earlier, table[rows]]))
    return np.flatnonzero(unrepeated(table, earlier) & ~left)


def _plan(request: Request, available: int) -> _Plan:
    """Work goes into larger cells, and what is spare then into longer annealing and more sweeps."""
    p = min(max(request.space.p, 2), 10)
    competing = max(min(available, _CHOICES * request.n), _LARGEST)
    affordable = (_PAIRS * p + _EFFORT_PAIRS * request.effort) // competing
    size = min(max(affordable, _LEAST_PER_VARIABLE * p), _LARGEST)
    spare = max(affordable / size, 1)
    # An error that cannot be mended is known in full only after one sweep.
    lopsided = request.given.population is not None or len(request.earlier) > 0
    sweeps = max(int(spare**0.5), 1 + lopsided)
    return _Plan(size, min(size // 4, 100 * p), int(spare * max(size // 64, 4)), sweeps)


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
    if population is not None and free.sum() > (wanted := max(_NEAR, _CHOICES * request.n)):
        # Few of the candidates may be like the population, so a shortlist is drawn as it is spread.
        shortlist, scaled = np.zeros_like(free), pool._replace(mass=mass * wanted / request.n)
        for cell in cells(scaled, Cell(np.arange(len(unit)), wanted), 64, 16, random):
            shortlist[random.choice(cell.rows[free[cell.rows]], cell.quota, replace=False)] = True
        pool = pool._replace(free=shortlist)
    return pool, sample


class _Search:
    """Holds the excess of the chosen rows over what is due, in the cells visited so far."""

    def __init__(
        self, request: Request, pool: Pool, sample: Ints, plan: _Plan, random: np.random.Generator
    ) -> None:
        space, n = request.space, request.n + int(np.count_nonzero(pool.mass < 0))
        self._pool, self._plan, self._random, self._n = pool, plan, random, request.n
        self._mmd = MaximumMeanDiscrepancy(
            space, pool.unit[sample], min(n, _FINEST), random, plan.features, n**0.5
        )
        self._marginals = Marginals(space, pool, sample, n, random)
        self._excess = np.zeros_like(self._mmd.feature_sum(pool.unit[:0]), dtype=np.float32)
        self._state = seeded(request.seed, n)
        self.chosen: Flags = np.zeros(len(pool.unit), dtype=bool)

    def visit(self, cell: Cell, first: bool, tick: Callable[[], None]) -> None:
        """Exchange the cell's chosen rows, which at first are random, for others of a shortlist."""
        pool, plan, random = self._pool, self._plan, self._random
        shuffled = random.permutation(cell.rows)
        shuffled = shuffled[np.lexsort((~pool.free[shuffled], ~self.chosen[shuffled]))]
        rows, others = np.split(shuffled, [min(pool.free[shuffled].sum(), plan.size)])
        features = self._mmd.features(pool.unit[rows])
        if first:
            self.chosen[rows[: cell.quota]] = True
            self._add(rows, self.chosen[rows] - pool.mass[rows], features)
            for chunk in _chunks(others):
                tick()
                self._add(chunk, -pool.mass[chunk], self._mmd.features(pool.unit[chunk]))
        if cell.quota in (0, len(rows)):
            return
        distances, potentials = self._energy(cell, features[:, plan.features :], len(others) == 0)
        potentials += features @ self._excess + self._marginals.potentials(rows)
        gram = features @ features.T.copy()
        gram -= distances
        self._marginals.add_kernel(rows, gram)
        before, passes = self.chosen[rows], plan.passes if first else 0
        self.chosen[rows] = exchanged(gram, potentials, before, passes, self._state, tick)
        self._add(rows, self.chosen[rows] - before.astype(np.float64), features)

    def _add(self, rows: Ints, counts: Floats, features: Singles) -> None:
        self._excess += counts.astype(np.float32) @ features
        self._marginals.add(rows, counts)

    def _energy(self, cell: Cell, points: Singles, whole: bool) -> tuple[Singles, Floats]:
        """The distances among the shortlist, whose chosen rows come first, and their potentials."""
        distances, mass = _distances(points, points), self._pool.mass[cell.rows]
        earlier, due = cell.rows[mass < 0], cell.rows[mass > 0]
        if whole or not len(due):
            remoteness = distances.mean(axis=0).astype(np.float64)
        else:
            due = self._random.permutation(due)[: _REFERENCE * self._plan.size]
            remoteness = self._distance_sums(due, points) / len(due)
        # Alone, each cell would favour its central rows, and that bias would add up over cells.
        # Past half of the rows it is the rest that would be central.
        outward = _OUTWARD * (1 - cell.quota / self._n) * (1 - 2 * cell.quota / len(points))
        repulsion = distances[: cell.quota].sum(axis=0) + self._distance_sums(earlier, points)
        return distances, (cell.quota + len(earlier) - outward) * remoteness - repulsion

    def _distance_sums(self, rows: Ints, points: Singles) -> Floats:
        total = np.zeros(len(points))
        for chunk in _chunks(rows):
            total += _distances(self._mmd.points(self._pool.unit[chunk]), points).sum(axis=0)
        return total


def _distances(left: Singles, right: Singles) -> Singles:
    """Times the energy's weight, as one product: |x − y|² = (−2x, |x|², 1) · (y, 1, |y|²)."""
    left, right = ((x - right[0]) * _ENERGY_WEIGHT for x in (left, right))
    left = np.column_stack([-2 * left, np.square(left).sum(axis=1), np.ones(len(left), "f4")])
    right = np.vstack([right.T, np.ones(len(right), "f4"), np.square(right).sum(axis=1)])
    squares = left @ right
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _chunks(rows: Ints) -> list[Ints]:
    return [rows[first : first + 1024] for first in range(0, len(rows), 1024)]
