"""The aim of `uniform` in a region: runs that match a reference distribution.

Objective: minimise the squared maximum mean discrepancy between the runs, with the earlier ones
that lie in the region, and a reference sample (see `regions/discrepancy.py`). A marginal penalty of
the Cramér–von Mises kind is added: each variable's energy distance between the two samples, after
both are put through the reference's distribution function. Those values are called ranks here.

It is nearest to kernel herding (Chen, Welling and Smola, 2010) and support points (Mak and Joseph,
2018), but is solved by exchange: block by block, each run is replaced by the best of a fresh
candidate set. Runs are in the user's order of variables, each scaled to [0, 1].
"""

import math

import numpy as np

from ...catalogue.request import Request
from ...catalogue.support.arrays import Floats, Ints, UnitRuns
from ...catalogue.support.progress import report
from ..regions.discrepancy import MaximumMeanDiscrepancy
from ..regions.sampler import large_reference_sample
from ..uniform import counted_earlier
from .mmd_candidates import CandidatePool
from .study import too_few_runs

_BLOCK_SIZE = 100  # Runs that share one candidate set.
_BLOCKS = 60  # In all, by default,
_BLOCKS_PER_EFFORT = 100  # and for each unit of effort;
_LEAST_SWEEPS = 5  # but every run is visited so many times.
_RANK_WEIGHT = 0.4  # Of the energy distances, shared among the variables,
_LEAST_RANK_WEIGHT = 0.04  # each of which gets at least this.
_FEW_RUNS = 40  # Past so many the weight grows, so that the marginals' error in runs does not.


def minimise_mmd(request: Request) -> UnitRuns:
    n, random = request.n, np.random.default_rng([request.seed, request.n])
    earlier = counted_earlier(request)
    reference = large_reference_sample(request.space, n, random)
    mmd = MaximumMeanDiscrepancy(request.space, reference, n + len(earlier), random)
    pool = CandidatePool(request, mmd, random)
    if (available := int(pool.capacity.sum())) < n:
        raise too_few_runs(request, available, True)
    return _exchanged(request, _MmdExchange(mmd, earlier, pool, n, request.space.p), 1, random)


def group_runs(
    request: Request, columns: list[int], reference: UnitRuns, share: float
) -> UnitRuns | None:
    """A design of one group alone, with this share of the work, in which runs may repeat.

    Its other columns are constant. None if no run of the reference sample can be used.
    """
    region, random = request.region, np.random.default_rng([request.seed, request.n, *columns])
    feasible = region.feasible(region.to_canonical(reference[:_BLOCK_SIZE]))
    in_group, constant = np.isin(range(request.space.p), columns), reference[feasible.argmax()]
    reference, earlier = (
        np.where(in_group, runs, constant) for runs in (reference, counted_earlier(request))
    )
    mmd = MaximumMeanDiscrepancy(request.space, reference, request.n + len(earlier), random)
    pool = CandidatePool(request, mmd, random, in_group)
    if not len(pool.unit):
        return None
    exchange = _MmdExchange(mmd, earlier, pool, request.n, len(columns))
    return _exchanged(request, exchange, share, random)


def _exchanged(
    request: Request, exchange: "_MmdExchange", share: float, random: np.random.Generator
) -> UnitRuns:
    n, blocks = request.n, math.ceil(request.n / _BLOCK_SIZE)
    work = int(share * (_BLOCKS + request.effort * _BLOCKS_PER_EFFORT))
    sweeps = max(work // blocks, _LEAST_SWEEPS)
    for sweep in range(sweeps):
        for done, block in enumerate(np.array_split(random.permutation(n), blocks)):
            report(f"evening out the runs: {(sweep + done / blocks) / sweeps:.0%}")
            exchange.improve(block, sweep / sweeps)
    return exchange.unit


class _MmdExchange:
    def __init__(
        self, mmd: MaximumMeanDiscrepancy, earlier: UnitRuns, pool: CandidatePool, n: int, p: int
    ) -> None:
        self._mmd, self._pool, self._pool_rows = mmd, pool, pool.take_at_random(n)
        self.unit: UnitRuns = pool.unit[self._pool_rows]
        self._feature_sum = mmd.feature_sum(earlier) + mmd.feature_sum(self.unit)
        self._earlier_ranks = mmd.ranks(earlier)
        self._reference = _SortedRanks(mmd.ranks(mmd.reference))
        self._rank_weight = max(_RANK_WEIGHT / p, _LEAST_RANK_WEIGHT)
        self._rank_weight *= max(n / _FEW_RUNS, 1) ** 0.7

    def improve(self, block: Ints, progress: float) -> None:
        """Replace each of these runs in turn by the best candidate, which may be itself."""
        mmd, reference = self._mmd, self._reference
        candidates, pool_rows, current, capacity = self._pool.candidates_for(
            self.unit[block], self._pool_rows[block], progress
        )
        features, ranks = mmd.features(candidates), mmd.ranks(candidates)
        design = _SortedRanks(np.vstack([self._earlier_ranks, mmd.ranks(self.unit)]))
        attraction = design.count / reference.count * reference.distance_sums(ranks)
        net_repulsion = design.distance_sums(ranks) - attraction
        # Half of what adding each candidate would add to the objective's sum over pairs.
        costs = features @ self._feature_sum.astype(np.float32) - self._rank_weight * net_repulsion
        costs += np.einsum("md,md->m", features, features) / 2
        rank_columns = ranks.T.astype(np.float32, "C")

        def rank_distances(j: int) -> Floats:
            return self._rank_weight * np.abs(rank_columns - rank_columns[:, j, None]).sum(axis=0)

        for i, old, kernel_row in zip(block, current, features[current] @ features.T, strict=True):
            capacity[old] += 1
            costs_without = costs - kernel_row + rank_distances(old)
            new = int(np.where(capacity > 0, costs_without, np.inf).argmin())
            capacity[new] -= 1
            if new != old:
                self.unit[i], self._pool_rows[i] = candidates[new], pool_rows[new]
                costs = costs_without + features @ features[new] - rank_distances(new)
                self._feature_sum += features[new] - features[old]
        self._pool.capacity[pool_rows[pool_rows >= 0]] = capacity[pool_rows >= 0]


class _SortedRanks:
    """The ranks of many runs, with prefix sums that give other runs' total L1 distance to them."""

    def __init__(self, ranks: Floats) -> None:
        self.count, self._sorted = len(ranks), np.sort(ranks.T, axis=1)
        self._prefix_sums = np.pad(np.cumsum(self._sorted, axis=1), ((0, 0), (1, 0)))

    def distance_sums(self, ranks: Floats) -> Floats:
        total = np.zeros(len(ranks))
        for column, ordered, sums in zip(ranks.T, self._sorted, self._prefix_sums, strict=True):
            below = np.searchsorted(ordered, column)
            total += column * (2 * below - self.count) + sums[-1] - 2 * sums[below]
        return total
