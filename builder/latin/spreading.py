"""The Latin design of the highest ρ that a given amount of work finds."""

from collections.abc import Sequence
from itertools import chain, compress, islice, product

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import Floats, Ints
from ..hypercubes.annealing import POLISHING, annealed, chased, schedule_for
from ..hypercubes.columns import Columns, ranked
from ..hypercubes.table import Layout
from ..kernels.randomness import seeded
from .periodic import matched_ranks, periodic_ranks
from .symmetric import outdone_by_symmetry

# From how many runs periodic designs can win, and their share of the work, by p.
_PERIODIC = {2: (5, 0.4), 3: (15, 0.3), 4: (120, 0.2), 5: (1500, 0.1), 6: (4000, 0.1)}
# In the square, annealing has never matched them past this many runs.
_ANNEALED_SQUARES = 45
_FAVOURITES, _POLISHING_SHARE = 4, 0.05
LONG_DESIGN, _LEVELLED_PERIODIC_SHARE = 150, 0.05
# Longer walks gain less than further ones, past this much work for each pair and variable.
_WALK_WORK = 12_000
_COPIES_SHARE, _MATCHING_WORK = 0.08, 1500
# Symmetric designs of a cube get this share on top, up to the size at which they have won.
_SYMMETRIC_SHARE, _MOST_SYMMETRIC = 0.4, 40
_TRIAL_WORK, _HOLES = 100_000, 20

_Found = tuple[float, Ints]


def latin_runs(
    space: CanonicalSpace,
    n: int,
    starts: Sequence[Floats],
    budget: float,
    seed: int,
    earlier: Floats | None = None,
) -> Floats:
    """`starts` are other designs of about n runs, of which only the ranks count."""
    columns = Columns.of(space, n, earlier)
    ranks = _Search(columns, seed).run(starts, budget)
    cube = space.p > 1 and not any(space.levels) and space.ratio == 1 and not len(columns.earlier)
    if cube and space.p < 2 * n and 3 < n <= _MOST_SYMMETRIC:
        ranks = outdone_by_symmetry(ranks, _SYMMETRIC_SHARE * budget, seed)
    return columns.runs(ranks)


def is_levelled_and_long(space: CanonicalSpace, n: int) -> bool:
    """Many runs of three variables, some ordinal: one long walk beats polishing many starts."""
    return space.p == 3 and n > LONG_DESIGN and any(space.levels) and not space.nominal.any()


class _Search:
    def __init__(self, columns: Columns, seed: int) -> None:
        self._columns, self._n = columns, columns.n
        self._random, self._state = np.random.default_rng([seed, self._n]), seeded(seed, self._n)
        self._layout = Layout(columns)

    def run(self, starts: Sequence[Floats], budget: float) -> Ints:
        columns, space, n = self._columns, self._columns.space, self._n
        if space.p == 1 or (n == 1 and not len(columns.earlier)):
            return columns.first_ranks(self._random)
        if space.nominal.any() and not space.nominal.all():
            self._layout = Layout(columns, self._weights_within_categories(0.15 * budget))
            budget *= 0.85
        found, walking = [], is_levelled_and_long(space, n)
        if columns.slices == 1:
            jitter = (1e-12 * self._random.random(start.shape) for start in starts)
            found = [self._measured(ranked((a + b).T)) for a, b in zip(starts, jitter, strict=True)]
            if copies := self._copies(_COPIES_SHARE * budget, int(self._random.integers(1 << 30))):
                found.append(copies)
                budget *= 1 - _COPIES_SHARE
            least_n, share = _PERIODIC.get(space.p, (np.inf, 0))
            if n >= least_n and not space.nominal.any() and not len(columns.earlier):
                share = 0.9 if space.levels == (None, None) and n > _ANNEALED_SQUARES else share
                share = _LEVELLED_PERIODIC_SHARE if walking else share
                found += self._periodic(share * budget)
                budget *= 1 - share
        ranking = sorted(dict(found).items(), key=lambda item: -item[0])
        favourites = ranking[: 1 if walking else _FAVOURITES]
        for _, ranks in favourites:
            found.append(
                annealed(self._layout, ranks, POLISHING, _POLISHING_SHARE * budget, self._state)
            )
        budget *= 1 - _POLISHING_SHARE * len(favourites)
        walks = max(1, int(budget / (_WALK_WORK * max(n, 8) ** 2 * space.p)))
        for walk in range(walks):
            # With few runs or coarse levels, the design of the least energy is often not the best.
            if walk % 2:
                bar = max(square for square, _ in found)
                found.append(
                    chased(
                        self._layout, found[-1][1], bar, budget / walks, self._random, self._state
                    )
                )
            else:
                found.append(self._walk(self._layout, budget / walks))
        return max(found, key=lambda item: item[0])[1]

    def _walk(self, layout: Layout, budget: float) -> _Found:
        ranks = self._columns.first_ranks(self._random)
        return annealed(layout, ranks, schedule_for(self._n), budget, self._state)

    def _weights_within_categories(self, budget: float) -> Floats:
        """Categories count only as far as lets the runs be spread both within and across them."""
        space = self._columns.space
        flat = Layout(self._columns, np.where(space.nominal, 1e-6 * space.weights, space.weights))
        across = self._walk(flat, budget)[0] * flat.unit**2
        weights = space.weights[~space.nominal]
        variables = np.square(weights).sum() ** 2 / np.sum(weights**4)
        sizes = np.array([min(axis.size, self._n) for axis in space.axes])
        enough = np.sqrt(max(across, flat.finest * flat.unit**2) * (sizes ** (2 / variables) - 1))
        return np.where(
            space.nominal & (enough > 0), np.minimum(space.weights, enough), space.weights
        )

    def _copies(self, budget: float, seed: int) -> _Found | None:
        """A smaller design of the fine axes for each combination of the others, staggered."""
        space, values, n = self._columns.space, self._columns.values, self._n
        coarse = np.array([axis.size <= n / 2 for axis in space.axes])
        few, fine = (CanonicalSpace(tuple(compress(space.axes, own))) for own in (coarse, ~coarse))
        if not (few.p and fine.p) or few.size > n / 2 or len(self._columns.earlier):
            return None
        copy, which = np.divmod(np.arange(n), int(few.size))
        small = _Search(Columns.of(fine, int(copy[-1]) + 1), seed).run([], budget)
        # The last run may lack some copies. At an end, its gap brings no others closer.
        small = small[:, small[0].argsort()]
        ranks = np.empty((space.p, n), dtype=np.int64)
        ranks[coarse] = Columns(few, values[coarse], np.empty((0, few.p))).diagonal_ranks()
        ranks[~coarse] = ranked(small[:, copy] * int(few.size) + which)
        return self._measured(ranks)

    def _periodic(self, budget: float) -> list[_Found]:
        n, space = self._n, self._columns.space
        moduli = [m for m in (n, n + 1, n + 2, n + 3, n - 1, n - 2, n - 3, n - 4) if m > 1]
        designs = periodic_ranks(space.weights, moduli, budget / 2, self._random, self._state)
        share = 1 if space.p == 2 else 0.5
        count = 2 + int(share * budget / (_TRIAL_WORK + 150 * n * space.p + n * n * space.p / 20))
        best: dict[float, Ints] = {}
        matched = []
        if space.p > 2 and budget > _MATCHING_WORK * n * n:
            matched, count = matched_ranks(space.weights, n, budget / 3, self._random), count // 2
        for square, ranks in map(self._measured, chain(matched, islice(designs, count))):
            best.setdefault(square, ranks)
        return list(best.items())

    def _measured(self, ranks: Ints) -> _Found:
        ranks = _resized(ranks, self._n, self._random)
        return self._layout.least_square(ranks), ranks


def _resized(ranks: Ints, n: int, random: np.random.Generator) -> Ints:
    """Without the runs nearest a corner, or with more in the largest holes, often corners too."""
    p, m = ranks.shape
    if m > n:
        inmost = np.square(ranks - (m - 1) / 2).sum(axis=0).argsort(kind="stable")
        return ranked(ranks[:, inmost[:n]])
    for size in range(m, n):
        holes = random.uniform(-size / 2, 1.5 * size, (_HOLES, p)).clip(-1, size)
        if p <= 4:
            holes = np.vstack([holes, list(product((-1, size), repeat=p))])
        room = np.square(holes[:, :, None] - ranks).sum(axis=1).min(axis=1)
        ranks = ranked(np.column_stack([ranks, holes[room.argmax()]]))
    return ranks
