"""Sliced Latin hypercubes (Qian, 2012), whose slices are batches of any sizes.

In a batch of m, each variable has one run in each of m equal strata, or uses its few levels evenly.
The annealer keeps that, and wants more room between two runs the smaller the batch or the prefix
that holds both. These margins shrink until the whole design keeps most of its ρ.
"""

import heapq

import numpy as np

from ...catalogue.canonical import Axis, CanonicalSpace
from ...catalogue.limits import FEW_LEVELS, MAX_REFINED_RUNS
from ...catalogue.support.arrays import Floats, Ints
from ..hypercubes.annealing import POLISHING, annealed, schedule_for
from ..hypercubes.columns import Columns, ranked
from ..hypercubes.working_design import ScaledColumns
from ..kernels.randomness import seeded
from .maximin import LatinSearch

_MARGINS = 0.9, 0.7, 0.5, 0.3, 0.1  # Tried in turn, as shares of what fewer runs could gain in ρ².
_PREFIX_SHARE = 0.5  # Of that, for two runs of different batches.
_KEPT = 0.92  # The share of ρ that is enough.
_GOLDEN = (5**0.5 - 1) / 2


def sliced_runs(
    space: CanonicalSpace,
    runs: Floats,
    sizes: tuple[int, ...],
    budget: float,
    seed: int,
    earlier: Floats,
) -> Floats:
    """From a Latin design whose runs stand batch after batch. Each column keeps its values."""
    columns = Columns(space, np.sort(runs.T), earlier, batches=sizes)
    scaled = ScaledColumns(columns, LatinSearch(columns, seed).balanced_weights(budget))
    n, random, state = len(runs), np.random.default_rng([seed, len(runs)]), seeded(seed, len(runs))
    batch, margins = scaled.design.batch, scaled.design.margins[:, : n + len(earlier)]
    plain, gains, results = scaled.rho_squared(ranked(runs.T)), _gains(columns), []

    def sliced(design: Floats) -> Ints:
        pairs = zip(space.axes, design.T, strict=True)
        return np.array([_sliced_ranks(axis, column, batch) for axis, column in pairs])

    start = sliced(runs)
    # Annealing cannot win back much among thousands of runs, so they get only the least margins.
    for share in _MARGINS if n <= MAX_REFINED_RUNS else _MARGINS[-1:]:
        margins[:] = share * _KEPT**2 * plain * gains
        afresh = sliced(random.permuted(runs, axis=0))
        tries = [
            (scaled.rho_squared(start), start),
            annealed(scaled, start, POLISHING, budget / 4, state),
            annealed(scaled, afresh, schedule_for(n), budget, state),
        ]
        ranks, margins[:] = max(tries, key=lambda item: item[0])[1], 0
        results.append((scaled.rho_squared(ranks), ranks))
        if results[-1][0] >= _KEPT**2 * plain:
            break
    return columns.runs(max(results, key=lambda item: item[0])[1])


def _gains(columns: Columns) -> Floats:
    """Batches × runs: by what share ρ² could be higher in the smallest set that holds both."""
    sizes, weights, earlier = np.array(columns.batches), columns.space.weights, len(columns.earlier)
    power, total = 2 * np.sum(weights**4) / np.sum(weights**2) ** 2, columns.n + earlier
    numbers = np.arange(len(sizes))
    batch = np.append(numbers.repeat(sizes), np.full(earlier, -1))
    so_far = _PREFIX_SHARE * ((total / (earlier + sizes.cumsum())) ** power - 1)
    alone = (columns.n / sizes[:, None]) ** power - 1
    return np.where(numbers[:, None] == batch, alone, so_far[np.maximum.outer(numbers, batch)])


def _sliced_ranks(axis: Axis, column: Floats, batch: Ints) -> Ints:
    """Ranks that make each batch Latin, and keep the order of its runs."""
    n, sizes, by_batch = len(column), np.bincount(batch), np.lexsort((column, batch))
    ranks = np.empty(n, dtype=np.int64)
    if axis.nominal or axis.size <= FEW_LEVELS:
        _, level, counts = np.unique(column, return_inverse=True, return_counts=True)
        uses = np.zeros((len(sizes), len(counts)))
        np.add.at(uses, (batch, level), 1)
        if np.ptp(uses, axis=1).max() <= 1:
            return ranked(column)
        # The batches take the levels in a cycle, which any surplus opens. It jumps about the range.
        level = np.sort(level)
        laps = np.arange(n) - counts.cumsum()[level]
        dealt = np.lexsort((level * _GOLDEN % 1, counts[level], laps))
        ranks[by_batch] = dealt[np.lexsort((dealt, batch))]
        return ranks
    # Each run has a window of ranks in its stratum. Earliest deadline first always meets them all.
    stratum, size = by_batch.argsort() - (sizes.cumsum() - sizes)[batch], sizes[batch]
    opens, closes = -(-stratum * (n - 1) // size), -(-(stratum + 1) * (n - 1) // size)
    closes += stratum == size - 1
    due, waiting = list[tuple[int, float, int]](), np.argsort(-opens).tolist()
    for rank in range(n):
        while waiting and (opens[waiting[-1]] <= rank or not due):
            run = waiting.pop()
            heapq.heappush(due, (closes[run], column[run], run))
        ranks[heapq.heappop(due)[2]] = rank
    return ranks
