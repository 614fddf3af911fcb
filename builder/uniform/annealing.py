"""Simulated annealing by swaps within columns, on the sum of the kernel's Gram matrix.

A swap changes one factor in two rows of that matrix, so it costs n steps whatever p is. The
temperature is adaptive: it is steered so that a falling share of the proposals is accepted uphill.

A *block* is some neighbouring variables that are swapped together; most blocks have one. The matrix
has a row for each new run. Earlier runs have only columns, after the new runs', and never move.
Nor do variables after the last block. In batches, the matrix is multiplied by the pairs' weights.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Floats, Ints, Singles
from ...catalogue.support.progress import report
from ..hypercubes.cooling import MOST_CALL_WORK, geometric
from ..kernels.jit import inlined_kernel, inner_kernel, kernel, plain_int
from ..kernels.lanes import Lanes, filled, greater, lesser, load, store, total
from ..kernels.randomness import State, below, uniform
from ..kernels.vectors import LANES, aligned
from .sobolev import CAP, CONSTANT, LINEAR, OF_T, OF_T2, QUADRATIC, QUANTILE, ROWS, SobolevKernel
from .staging import Staging, count_swap, imbalance_rise

_UPHILL_SHARES = 0.15, 0.008  # Of all proposals, at the first stage and at the last.
_FIRST_TEMPERATURE = 1e-3  # Steering soon corrects it.
_LARGEST_CHANGE = 4.0  # The most that one stage multiplies or divides the temperature by.
_HOPELESS = 12  # A rise of so many temperatures is rejected without a draw.
_STAGES = 48  # The least number of temperatures.
_REFRESHING = 8  # Single precision drifts, so the matrix is made afresh once in so many stages.
_PROPOSAL_WORK = 50  # The overhead of a proposal.
_JUDGING_WORK = 0.4  # For each run, to judge a swap.
_UPDATING_WORK = 2.0  # For each run, to make it,
_CACHED_RUNS = 300  # and as much again with so many runs, as the matrix outgrows the caches.
_LEVEL_MEANS = 0.003  # A block's mean factors count as equal if their range is less.
_SINKHORN_STEPS = 12


class _Design(NamedTuple):
    features: Singles  # These three as in `SobolevKernel`.
    coefs: Singles
    length: int
    edges: Ints  # Block b has the variables from edges[b] up to edges[b + 1].
    gram: Singles  # K between different runs; 0 on the diagonal and in the padding.
    diagonal: Floats  # K between each new run and itself.
    ranks: Ints  # Blocks × new runs.
    run_at: Ints  # run_at[b, r] is the run that has rank r in block b.


def annealed(
    terms: SobolevKernel,
    widths: list[int],
    ranks: Ints,
    staging: Staging,
    budget: float,
    state: State,
    uphill_shares: tuple[float, float] = _UPHILL_SHARES,
) -> Ints:
    """The ranks after annealing, for blocks of these widths.

    `terms` and `staging` are those of these ranks, and all may change in place.
    """
    if len(staging.sizes) > 1:
        terms, widths = _with_mean_one(terms, widths)
    n, edges = ranks.shape[1], np.cumsum([0, *widths])
    gram = aligned(n, terms.features.shape[1])
    design = _Design(*terms, edges, gram, np.empty(n), ranks, ranks.argsort(axis=1))
    stages, temperature = max(_STAGES, int(budget / MOST_CALL_WORK)), _FIRST_TEMPERATURE
    for stage in range(stages):
        report(f"evening out the runs: {stage / stages:.0%}")
        if stage % _REFRESHING == 0:
            _fill_gram(design.features, design.coefs, gram)
            _weigh_pairs(design, staging)
        if stage == stages - 1:
            temperature = 0.0
        proposals, uphill = _try_swaps(design, staging, temperature, budget / stages, state)
        change = (1 + geometric(*uphill_shares, stage / stages) * proposals) / (1 + uphill)
        temperature *= min(max(change, 1 / _LARGEST_CHANGE), _LARGEST_CHANGE)
    return ranks


def _with_mean_one(terms: SobolevKernel, widths: list[int]) -> tuple[SobolevKernel, list[int]]:
    """Scale each block's factor to the mean 1 at every run, by Sinkhorn's iteration.

    Else a prefix would be drawn to the runs of low mean, such as rare categories or a region's
    corners. The scales become one more variable of the block, which has only a linear term.
    """
    (features, coefs, count), edges, widths = terms, np.cumsum([0, *widths]), list(widths)
    gram = aligned(count, features.shape[1])
    for block, (k, end) in reversed(list(enumerate(pairwise(edges)))):
        _fill_gram(features[ROWS * k : ROWS * end], coefs[k:end], gram)
        if np.ptp(gram[:, :count].mean(axis=1)) > _LEVEL_MEANS:
            rows = np.ones((ROWS, features.shape[1]), np.float32)
            scales = rows[LINEAR, :count]
            for _ in range(_SINKHORN_STEPS):
                scales[:] = np.sqrt(scales * count / (gram[:, :count] @ scales))
            rows[QUADRATIC] = 0
            features = np.insert(features, ROWS * end, rows, axis=0)
            coefs = np.insert(coefs, end, 0, axis=0)
            widths[block] += 1
    return SobolevKernel(features, coefs, count), widths


@inlined_kernel
def _factors(features: Singles, coefs: Singles, k: int, i: int, x: int) -> Lanes:
    """Variable k's factor of K between run i and the sixteen runs from x on."""
    first = ROWS * k
    d = load(features, first + QUANTILE, x) - filled(features[first + QUANTILE, i])
    d = lesser(greater(d, filled(0) - d), filled(coefs[k, CAP]))
    t = d - d * d
    trends = load(features, first + LINEAR, x) * filled(features[first + LINEAR, i])
    trends += load(features, first + QUADRATIC, x) * filled(features[first + QUADRATIC, i])
    rest = t * (filled(coefs[k, OF_T]) + t * filled(coefs[k, OF_T2]))
    return filled(coefs[k, CONSTANT]) + trends + rest


@inner_kernel
def _factor(features: Singles, coefs: Singles, k: int, i: int, j: int) -> float:
    """As `_factors`, for the one run j."""
    first = ROWS * k
    d = min(abs(features[first + QUANTILE, i] - features[first + QUANTILE, j]), coefs[k, CAP])
    t = d - d * d
    trends = features[first + LINEAR, i] * features[first + LINEAR, j]
    trends += features[first + QUADRATIC, i] * features[first + QUADRATIC, j]
    return coefs[k, CONSTANT] + trends + t * (coefs[k, OF_T] + t * coefs[k, OF_T2])


@inlined_kernel
def _block_factors(features: Singles, coefs: Singles, k: int, end: int, i: int, x: int) -> Lanes:
    """The product of `_factors` over the variables from k up to `end`."""
    product = _factors(features, coefs, k, i, x)
    for other in range(k + 1, end):
        product *= _factors(features, coefs, other, i, x)
    return product


@inlined_kernel
def _block_factor(features: Singles, coefs: Singles, k: int, end: int, i: int, j: int) -> float:
    product = _factor(features, coefs, k, i, j)
    for other in range(k + 1, end):
        product *= _factor(features, coefs, other, i, j)
    return product


@kernel
def _fill_gram(features: Singles, coefs: Singles, gram: Singles) -> None:
    for i in range(len(gram)):
        for x in range(0, gram.shape[1], LANES):
            store(gram, i, x, _block_factors(features, coefs, plain_int(0), len(coefs), i, x))


@kernel
def _weigh_pairs(design: _Design, staging: Staging) -> None:
    """Also takes the diagonal out of the matrix, and clears the padding."""
    gram = design.gram
    for i in range(len(gram)):
        if len(staging.weights) > 2:  # One batch and its earlier runs need none.
            for j in range(design.length):
                gram[i, j] *= staging.weights[staging.batch[i], staging.batch[j]]
        design.diagonal[i], gram[i, i] = gram[i, i], 0
        for j in range(design.length, gram.shape[1]):
            gram[i, j] = 0


@kernel
def _try_swaps(
    design: _Design, staging: Staging, temperature: float, work: float, random: State
) -> tuple[int, int]:
    """The Metropolis rule at one temperature. Counts the proposals, and those accepted uphill."""
    features, count, ranks, run_at = design.features, design.length, design.ranks, design.run_at
    (blocks, n), proposals, uphill = ranks.shape, 0, 0
    while work > 0:
        block, i, draw = below(random, blocks), below(random, n), 2 * uniform(random) - 1
        k, end = design.edges[block], design.edges[block + 1]
        work = work - _PROPOSAL_WORK - _JUDGING_WORK * count * (end - k)
        proposals += 1
        # Mostly a near rank, as far ones seldom help; modulo n without a branch or a division.
        rank = ranks[block, i] + np.int64((1 + (n - 1) * draw**4) * (1 if draw > 0 else -1))
        j = run_at[block, rank + n * (np.int64(rank < 0) - np.int64(rank >= n))]
        imbalance = 0
        if len(staging.sizes) > 1:
            j, imbalance = _partner(design, staging, block, i, j, 1 if draw > 0 else n - 1)
            if j == i:
                continue
        if end > k + 1:
            rise = _rise(design, k, end, i, j)
        elif features[ROWS * k + QUANTILE, i] != features[ROWS * k + QUANTILE, j]:
            rise = _rise(design, k, k + 1, i, j)  # Compiled apart, without loops over a block.
        else:
            continue
        if rise > 0 and imbalance == 0:
            if rise > _HOPELESS * temperature or rise > -temperature * np.log(1 - uniform(random)):
                continue
            uphill += 1
        work -= _UPDATING_WORK * count * (1 + n / _CACHED_RUNS) * (end - k)
        for variable in range(k, end):
            _swap(design, variable, i, j)
        if len(staging.sizes) > 1:
            a, b = staging.batch[i], staging.batch[j]
            count_swap(staging, block, a, b, ranks[block, i], ranks[block, j])
        ranks[block, i], ranks[block, j] = ranks[block, j], ranks[block, i]
        run_at[block, ranks[block, i]], run_at[block, ranks[block, j]] = i, j
    return proposals, uphill


@inner_kernel
def _partner(
    design: _Design, staging: Staging, block: int, i: int, j: int, step: int
) -> tuple[int, int]:
    """Run j and the rise in imbalance; or if that is positive, the next run of i's own batch."""
    batch, ranks, n = staging.batch, design.ranks, len(design.gram)
    if batch[i] != batch[j]:
        rise = imbalance_rise(staging, block, batch[i], batch[j], ranks[block, i], ranks[block, j])
        if rise <= 0:
            return j, rise
    rank = ranks[block, j]
    while batch[design.run_at[block, rank]] != batch[i]:
        rank += step - n * np.int64(rank + step >= n)
    return design.run_at[block, rank], 0


@inlined_kernel
def _rise(design: _Design, k: int, end: int, i: int, j: int) -> float:
    """In the sum of K, if runs i and j exchanged their values of the variables from k to `end`."""
    features, coefs, gram, diagonal = design.features, design.coefs, design.gram, design.diagonal
    change = filled(0)
    for x in range(0, gram.shape[1], LANES):
        a = _block_factors(features, coefs, k, end, i, x)
        b = _block_factors(features, coefs, k, end, j, x)
        change += (load(gram, i, x) * b - load(gram, j, x) * a) * (b - a) / (a * b)
    ii = _block_factor(features, coefs, k, end, i, i)
    jj = _block_factor(features, coefs, k, end, j, j)
    ij = _block_factor(features, coefs, k, end, i, j)
    rise = 2 * (total(change) - gram[i, j] * ((ii + jj) / ij - 2))  # gram[i, j] does not change.
    return rise + (diagonal[i] * (jj / ii - 1) + diagonal[j] * (ii / jj - 1))


@inlined_kernel
def _swap(design: _Design, k: int, i: int, j: int) -> None:
    """Exchange two runs' values of variable k, and bring K up to date."""
    features, coefs, gram, diagonal = design.features, design.coefs, design.gram, design.diagonal
    ii, jj = _factor(features, coefs, k, i, i), _factor(features, coefs, k, j, j)
    gram_ij = gram[i, j]
    for x in range(0, gram.shape[1], LANES):
        ratio = _factors(features, coefs, k, j, x) / _factors(features, coefs, k, i, x)
        store(gram, i, x, load(gram, i, x) * ratio)
        store(gram, j, x, load(gram, j, x) / ratio)
    gram[i, j] = gram[j, i] = gram_ij
    for other in range(len(gram)):
        gram[other, i], gram[other, j] = gram[i, other], gram[j, other]
    diagonal[i], diagonal[j] = diagonal[i] * jj / ii, diagonal[j] * ii / jj
    for row in range(ROWS * k, ROWS * (k + 1)):
        features[row, i], features[row, j] = features[row, j], features[row, i]
