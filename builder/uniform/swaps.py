"""Annealed swaps within columns, which lower the sum of the runs' likenesses.

A swap changes one factor in two rows of the table of likenesses, so it costs n steps whatever p is.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Floats, Ints, Singles
from ...catalogue.support.progress import report
from ..kernels.jit import inlined_kernel, inner_kernel, kernel
from ..kernels.lanes import Lanes, filled, greater, lesser, load, store, total
from ..kernels.randomness import State, below, uniform
from ..kernels.vectors import LANES, aligned
from .likeness import BASE, CAP, CURVE, LINEAR, PLACE, QUADRATIC, ROWS, SLOPE, Likeness

# The temperature is steered so that the share of swaps that go uphill falls like this.
_FIRST_UPHILL, _LAST_UPHILL = 0.15, 0.008
_FIRST_HEAT, _LARGEST_CHANGE = 1e-3, 4.0
# Single precision drifts, so the table is made afresh once in so many stages.
_STAGES, _REFRESHING = 48, 8
# In steps of roughly a nanosecond: to try a swap, and for each run; then for each run to make it,
# which grows by as much again with so many runs, as the table outgrows the caches.
_TRY_WORK, _RUN_WORK, _MAKING_WORK, _CACHED_RUNS = 50, 0.4, 2.0, 300
_SLICE = 200_000_000


class _Table(NamedTuple):
    rows: Singles
    terms: Singles
    pairs: Singles  # The likenesses of different runs.
    own: Floats  # Each run's to itself.
    ranks: Ints
    holders: Ints  # holders[k, r] is the run that has rank r in column k.


def annealed(likeness: Likeness, ranks: Ints, work: float, random: State) -> Ints:
    """`likeness` is that of runs with these ranks. Both are used up."""
    n = ranks.shape[1]
    pairs = aligned(n, likeness.rows.shape[1])
    table = _Table(*likeness, pairs, np.empty(n), ranks, ranks.argsort(axis=1))
    stages, heat = max(_STAGES, int(work / _SLICE)), _FIRST_HEAT
    for stage in range(stages):
        report(f"evening out the runs: {stage / stages:.0%}")
        if stage % _REFRESHING == 0:
            _tabulate(table)
        wanted = _FIRST_UPHILL * (_LAST_UPHILL / _FIRST_UPHILL) ** (stage / stages)
        swaps, uphill = _swap(table, heat * (stage + 1 < stages), work / stages, random)
        change = (1 + wanted * swaps) / (1 + uphill)
        heat *= min(max(change, 1 / _LARGEST_CHANGE), _LARGEST_CHANGE)
    return ranks


@inlined_kernel
def _factors(rows: Singles, terms: Singles, k: int, i: int, block: int) -> Lanes:
    """Of variable k, between run i and sixteen runs."""
    first = ROWS * k
    d = load(rows, first + PLACE, block) - filled(rows[first + PLACE, i])
    d = lesser(greater(d, filled(0) - d), filled(terms[k, CAP]))
    t = d - d * d
    trends = load(rows, first + LINEAR, block) * filled(rows[first + LINEAR, i])
    trends += load(rows, first + QUADRATIC, block) * filled(rows[first + QUADRATIC, i])
    rest = t * (filled(terms[k, SLOPE]) + t * filled(terms[k, CURVE]))
    return filled(terms[k, BASE]) + trends + rest


@inner_kernel
def _factor(rows: Singles, terms: Singles, k: int, i: int, j: int) -> float:
    first = ROWS * k
    d = min(abs(rows[first + PLACE, i] - rows[first + PLACE, j]), terms[k, CAP])
    t = d - d * d
    trends = rows[first + LINEAR, i] * rows[first + LINEAR, j]
    trends += rows[first + QUADRATIC, i] * rows[first + QUADRATIC, j]
    return terms[k, BASE] + trends + t * (terms[k, SLOPE] + t * terms[k, CURVE])


@kernel
def _tabulate(table: _Table) -> None:
    pairs = table.pairs
    for i in range(len(pairs)):
        for block in range(0, pairs.shape[1], LANES):
            product = filled(1)
            for k in range(len(table.terms)):
                product *= _factors(table.rows, table.terms, k, i, block)
            store(pairs, i, block, product)
        table.own[i], pairs[i, i] = pairs[i, i], 0
        for j in range(len(pairs), pairs.shape[1]):
            pairs[i, j] = 0


@kernel
def _swap(table: _Table, heat: float, work: float, random: State) -> tuple[int, int]:
    """Returns how many swaps it tried, and how many that it made went uphill."""
    rows, terms, pairs, own, ranks, holders = table
    (p, n), width, swaps, uphill = ranks.shape, pairs.shape[1], 0, 0
    while work > 0:
        work, swaps = work - _TRY_WORK - _RUN_WORK * n, swaps + 1
        k, i, draw = below(random, p), below(random, n), 2 * uniform(random) - 1
        # Mostly near ranks, as far ones seldom help.
        rank = ranks[k, i] + np.int64((1 + (n - 1) * draw**4) * (1 if draw > 0 else -1))
        j = holders[k, rank + n * (np.int64(rank < 0) - np.int64(rank >= n))]
        if rows[ROWS * k + PLACE, i] == rows[ROWS * k + PLACE, j]:
            continue
        change = filled(0)
        for block in range(0, width, LANES):
            a, b = _factors(rows, terms, k, i, block), _factors(rows, terms, k, j, block)
            change += (load(pairs, i, block) * b - load(pairs, j, block) * a) * (b - a) / (a * b)
        ii, jj = _factor(rows, terms, k, i, i), _factor(rows, terms, k, j, j)
        # The two runs stay as alike as they were, though that sum has them change.
        between = pairs[i, j]
        rise = 2 * (total(change) - between * ((ii + jj) / _factor(rows, terms, k, i, j) - 2))
        rise += own[i] * (jj / ii - 1) + own[j] * (ii / jj - 1)
        if rise > 0 and (rise > 12 * heat or rise > -heat * np.log(1 - uniform(random))):
            continue
        work, uphill = work - _MAKING_WORK * n * (1 + n / _CACHED_RUNS), uphill + (rise > 0)
        for block in range(0, width, LANES):
            ratio = _factors(rows, terms, k, j, block) / _factors(rows, terms, k, i, block)
            store(pairs, i, block, load(pairs, i, block) * ratio)
            store(pairs, j, block, load(pairs, j, block) / ratio)
        pairs[i, j] = pairs[j, i] = between
        for other in range(n):
            pairs[other, i], pairs[other, j] = pairs[i, other], pairs[j, other]
        own[i], own[j] = own[i] * jj / ii, own[j] * ii / jj
        for row in range(ROWS * k, ROWS * (k + 1)):
            rows[row, i], rows[row, j] = rows[row, j], rows[row, i]
        ranks[k, i], ranks[k, j] = ranks[k, j], ranks[k, i]
        holders[k, ranks[k, i]], holders[k, ranks[k, j]] = i, j
    return swaps, uphill
