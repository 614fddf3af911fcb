"""Sharing a budget between constructed Latin designs and annealing, and keeping the highest ρ."""

from collections.abc import Sequence
from itertools import chain, compress, islice, product

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import Floats, Ints
from ..hypercubes.annealing import POLISHING, annealed, isothermal_search, schedule_for
from ..hypercubes.columns import Columns, ranked
from ..hypercubes.working_design import ScaledColumns
from ..kernels.randomness import seeded
from .periodic import combined_columns, lattice_designs
from .symmetric import best_with_symmetry

LARGE_N = 150  # More runs than this are many.
# By p: from how many runs periodic designs can win, and their share of the budget.
_PERIODIC = {2: (5, 0.4), 3: (15, 0.3), 4: (120, 0.2), 5: (1500, 0.1), 6: (4000, 0.1)}
_MOST_ANNEALED_IN_SQUARE = 45  # In the square, annealing has never matched them for more runs,
_SQUARE_PERIODIC_SHARE = 0.9  # so they then get this share.
_LEVELLED_PERIODIC_SHARE = 0.05  # Their share if `is_large_with_levels`.
_COMBINING_WORK = 1500  # Times n²: the least budget at which periodic columns are combined.
_TRIAL_WORK = 100_000  # The overhead of making and scoring one periodic design.
_REPLICATION_SHARE = 0.08  # Of the budget, for the small design that is replicated.
_WEIGHING_SHARE = 0.15  # For the pilot search that sets the nominal weights.
_POLISHED = 4  # So many of the best starts are annealed at a low temperature,
_POLISHING_SHARE = 0.05  # each for this share of the budget.
_WALK_WORK = 12_000  # Times n² p. Past this, more walks gain more than longer ones.
_SYMMETRIC_SHARE = 0.4  # Symmetric designs of a cube get this share on top of the budget,
_MOST_SYMMETRIC = 40  # up to the most runs for which they have won.
_HOLES = 20  # Random positions tried for each run that is added to a start.

_Scored = tuple[float, Ints]  # ρ², and ranks.


def latin_runs(
    space: CanonicalSpace,
    n: int,
    starts: Sequence[Floats],
    budget: float,
    seed: int,
    earlier: Floats | None = None,
) -> Floats:
    """The best Latin design found, as n × p runs in [0, 1].

    `starts` are other designs of about n runs, of which only the ranks count. Distances to the
    `earlier` runs count towards ρ.
    """
    columns = Columns.of(space, n, earlier)
    ranks = LatinSearch(columns, seed).run(starts, budget)
    cube = space.p > 1 and not any(space.levels) and space.ratio == 1 and not len(columns.earlier)
    if cube and space.p < 2 * n and 3 < n <= _MOST_SYMMETRIC:
        ranks = best_with_symmetry(ranks, _SYMMETRIC_SHARE * budget, seed)
    return columns.runs(ranks)


def is_large_with_levels(space: CanonicalSpace, n: int) -> bool:
    """Many runs of three variables, some ordinal: one long walk beats polishing many starts."""
    return space.p == 3 and n > LARGE_N and any(space.levels) and not space.nominal.any()


class LatinSearch:
    def __init__(self, columns: Columns, seed: int) -> None:
        self._columns, self._n, self._scaled = columns, columns.n, ScaledColumns(columns)
        self._random, self._state = np.random.default_rng([seed, self._n]), seeded(seed, self._n)

    def run(self, starts: Sequence[Floats], budget: float) -> Ints:
        """Polish the best starts, then alternate fresh annealing with isothermal search."""
        columns, space, n = self._columns, self._columns.space, self._n
        if space.p == 1 or (n == 1 and not len(columns.earlier)):
            return columns.first_ranks(self._random)
        if (weights := self.balanced_weights(budget)) is not None:
            self._scaled = ScaledColumns(columns, weights)
            budget *= 1 - _WEIGHING_SHARE
        scaled, random, state = self._scaled, self._random, self._state
        results, budget = self._starts(starts, budget) if columns.slices == 1 else ([], budget)
        ranking = sorted(dict(results).items(), key=lambda item: -item[0])  # One for each ρ².
        shortlist = ranking[: 1 if is_large_with_levels(space, n) else _POLISHED]
        for _, ranks in shortlist:
            results.append(annealed(scaled, ranks, POLISHING, _POLISHING_SHARE * budget, state))
        budget *= 1 - _POLISHING_SHARE * len(shortlist)
        walks = max(1, int(budget / (_WALK_WORK * max(n, 8) ** 2 * space.p)))
        for walk in range(walks):
            if walk % 2 == 0:
                results.append(self._annealed_afresh(scaled, budget / walks))
            else:
                last, best = results[-1][1], max(square for square, _ in results)
                results.append(isothermal_search(scaled, last, best, budget / walks, random, state))
        return max(results, key=lambda item: item[0])[1]

    def _starts(self, given: Sequence[Floats], budget: float) -> tuple[list[_Scored], float]:
        """The given designs, a replicated one and periodic ones; and the budget that is left."""
        space, n, starts = self._columns.space, self._n, []
        for runs in given:
            tie_breaks = 1e-12 * self._random.random(runs.shape)
            starts.append(self._scored(ranked((runs + tie_breaks).T)))
        seed = int(self._random.integers(1 << 30))
        if replicated := self._replicated(_REPLICATION_SHARE * budget, seed):
            starts.append(replicated)
            budget *= 1 - _REPLICATION_SHARE
        least_n, share = _PERIODIC.get(space.p, (np.inf, 0))
        if n < least_n or space.nominal.any() or len(self._columns.earlier):
            return starts, budget
        if is_large_with_levels(space, n):
            share = _LEVELLED_PERIODIC_SHARE
        elif space.levels == (None, None) and n > _MOST_ANNEALED_IN_SQUARE:
            share = _SQUARE_PERIODIC_SHARE
        return starts + self._periodic(share * budget), budget * (1 - share)

    def _annealed_afresh(self, scaled: ScaledColumns, budget: float) -> _Scored:
        ranks = self._columns.first_ranks(self._random)
        return annealed(scaled, ranks, schedule_for(self._n), budget, self._state)

    def balanced_weights(self, budget: float) -> Floats | None:
        """The weights, with nominal ones capped so that runs spread within and across categories.

        A pilot search that ignores categories gives ρ² across them. In d effective dimensions, ρ²
        within one of q categories is about q^(2/d) times that, and the cap makes up the difference.
        None unless there are both nominal and other variables.
        """
        space = self._columns.space
        weights, nominal, budget = space.weights, space.nominal, _WEIGHING_SHARE * budget
        if nominal.all() or not nominal.any():
            return None
        pilot = ScaledColumns(self._columns, np.where(nominal, 1e-6 * weights, weights))
        across = max(self._annealed_afresh(pilot, budget)[0], pilot.finest) * pilot.unit**2
        dimensions = np.square(weights[~nominal]).sum() ** 2 / np.sum(weights[~nominal] ** 4)
        sizes = np.array([min(axis.size, self._n) for axis in space.axes])
        caps = np.sqrt(across * (sizes ** (2 / dimensions) - 1))
        return np.where(nominal & (caps > 0), np.minimum(weights, caps), weights)

    def _replicated(self, budget: float, seed: int) -> _Scored | None:
        """One small design of the other variables at each combination of those with few levels.

        The replicates are staggered by one rank, which keeps the whole design Latin.
        """
        space, values, n = self._columns.space, self._columns.values, self._n
        few_levels = np.array([axis.size <= n / 2 for axis in space.axes])
        coarse = CanonicalSpace(tuple(compress(space.axes, few_levels)))
        fine = CanonicalSpace(tuple(compress(space.axes, ~few_levels)))
        if not (coarse.p and fine.p) or coarse.size > n / 2 or len(self._columns.earlier):
            return None
        small_run, replicate = np.divmod(np.arange(n), int(coarse.size))
        small = LatinSearch(Columns.of(fine, int(small_run[-1]) + 1), seed).run([], budget)
        # The last run may lack some replicates. At an end, its gap brings no others closer.
        small = small[:, small[0].argsort()]
        ranks, no_runs = np.empty((space.p, n), dtype=np.int64), np.empty((0, coarse.p))
        ranks[few_levels] = Columns(coarse, values[few_levels], no_runs).diagonal_ranks()
        ranks[~few_levels] = ranked(small[:, small_run] * int(coarse.size) + replicate)
        return self._scored(ranks)

    def _periodic(self, budget: float) -> list[_Scored]:
        """Periodic designs of about n runs, brought to n: one for each ρ² that occurs."""
        n, p, weights = self._n, self._columns.space.p, self._columns.space.weights
        moduli = [m for m in (n, n + 1, n + 2, n + 3, n - 1, n - 2, n - 3, n - 4) if m > 1]
        lattices = lattice_designs(weights, moduli, budget / 2, self._random, self._state)
        scoring_budget = budget if p == 2 else budget / 2
        count = 2 + int(scoring_budget / (_TRIAL_WORK + 150 * n * p + n * n * p / 20))
        combined = []
        if p > 2 and budget > _COMBINING_WORK * n * n:
            combined, count = combined_columns(weights, n, budget / 3, self._random), count // 2
        by_square: dict[float, Ints] = {}
        for square, ranks in map(self._scored, chain(combined, islice(lattices, count))):
            by_square.setdefault(square, ranks)
        return list(by_square.items())

    def _scored(self, ranks: Ints) -> _Scored:
        ranks = _resized(ranks, self._n, self._random)
        return self._scaled.rho_squared(ranks), ranks


def _resized(ranks: Ints, n: int, random: np.random.Generator) -> Ints:
    """n runs: without those nearest a corner, or with more in the largest holes, often corners."""
    p, m = ranks.shape
    if m > n:
        inmost = np.square(ranks - (m - 1) / 2).sum(axis=0).argsort(kind="stable")
        return ranked(ranks[:, inmost[:n]])
    for size in range(m, n):
        holes = random.uniform(-size / 2, 1.5 * size, (_HOLES, p)).clip(-1, size)
        if p <= 4:  # Few enough corners to try them all.
            holes = np.vstack([holes, list(product((-1, size), repeat=p))])
        nearest = np.square(holes[:, :, None] - ranks).sum(axis=1).min(axis=1)
        ranks = ranked(np.column_stack([ranks, holes[nearest.argmax()]]))
    return ranks
