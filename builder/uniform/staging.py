"""What batches add to the annealer: weights for pairs of runs, and limits on swaps between batches.

The objective is a weighted sum of squared discrepancies: of each *prefix*, which is the earlier
runs and the batches so far, and of each batch alone. A pair thus has the weight of the sets that
hold both. A variable of few levels is *counted*: each batch is due its share of each level. Any
other is *sliced*: a batch of m runs has one in each of m equally likely strata (Qian, 2012).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Flags, Floats, Ints
from ..hypercubes.columns import random_ranks
from ..kernels.jit import inner_kernel

_DECAY = 0.7  # Each set is weighed against its sum of K − 1, which grows as this power of its size.
_WHOLE = 1.5  # The weight of the whole design,
_PREFIXES = 1.0  # of all shorter prefixes together,
_ALONE = 0.3  # and of all batches alone.


class Staging(NamedTuple):
    sizes: Ints
    batch: Ints  # Of each run. Earlier runs have the number after the last batch's.
    weights: Floats  # Of a pair, by its two batches.
    sliced: Flags  # For each block.
    edges: Ints  # Block b has the rows of `levels` from edges[b] up to edges[b + 1].
    levels: Ints  # For each counted variable and rank, a column of `surplus`.
    surplus: Floats  # For each batch and level, its runs less those that are due.


def pair_weights(sizes: Sequence[int], earlier: int) -> Floats:
    count, numbers = len(sizes), np.arange(len(sizes))
    shares = np.append(np.full(count - 1, _PREFIXES / max(count - 1, 1)), _WHOLE)
    onwards = np.cumsum((shares * (earlier + np.cumsum(sizes)) ** -_DECAY)[::-1])[::-1]
    first = np.append(numbers, 0)  # The first prefix that holds each batch.
    weights: Floats = onwards[np.maximum.outer(first, first)]
    weights[numbers, numbers] += _ALONE / count * np.array(sizes) ** -_DECAY
    return weights


def staged(
    sizes: Sequence[int],
    weights: Floats,
    blocks: list[tuple[Floats, Flags]],
    earlier: int,
    random: np.random.Generator,
) -> tuple[Staging, Ints]:
    """With first ranks that keep to it. A block is its rows, and which columns are counted."""
    n, batch = sum(sizes), np.repeat(np.arange(len(sizes)), sizes)
    ranks, levels, surplus = random_ranks(len(blocks), n, random), [], np.empty((len(sizes), 0))
    for order, (rows, counted) in zip(ranks, blocks, strict=True):
        if len(sizes) == 1:
            break
        if counted.any():  # The levels take turns, so any stretch of runs has its share of each.
            _, level = np.unique(rows[:, counted.argmax()], return_inverse=True)
            order[:] = _interleaved(level, random)
        else:  # The batches take turns at the ranks.
            order[:] = _interleaved(batch, random).argsort()
        for column in rows.T[counted]:
            _, level, counts = np.unique(column, return_inverse=True, return_counts=True)
            levels.append(surplus.shape[1] + level)
            counts = np.ones_like(counts) if np.ptp(counts) <= 1 else counts
            tally = -np.outer(sizes, counts) / counts.sum()
            np.add.at(tally, (batch, level[order]), 1)
            surplus = np.hstack([surplus, tally])
    sliced = np.array([counted.tolist() == [False] for _, counted in blocks], dtype=bool)
    edges = np.cumsum([0, *(counted.sum() for _, counted in blocks)])
    batch = np.append(batch, np.full(earlier, len(sizes)))
    table = np.array(levels, dtype=np.int64).reshape(-1, n)
    return Staging(np.array(sizes), batch, weights, sliced, edges, table, surplus), ranks


def _interleaved(labels: Ints, random: np.random.Generator) -> Ints:
    """An order in which the m items of any label stand one in each of m equal parts.

    Each place goes to the label whose part ends soonest: earliest deadline first.
    """
    n, counts = len(labels), np.bincount(labels)
    tie_breaks = (counts + random.random(len(counts))) / n**3 / 2
    dealt, turns = np.zeros_like(counts), []
    for place in range(n):
        begun = dealt <= (2 * place + 1) * counts // (2 * n)
        turns.append(np.where(begun, (dealt + 1) / counts + tie_breaks, np.inf).argmin())
        dealt[turns[-1]] += 1
    return np.lexsort((random.random(n), labels))[np.argsort(turns).argsort()]


@inner_kernel
def imbalance_rise(staging: Staging, block: int, a: int, b: int, r: int, s: int) -> int:
    """If batch a gave rank r to batch b for rank s. Whole runs off what is due count, squared."""
    if staging.sliced[block]:
        ends = 2 * staging.levels.shape[1]
        for size in (staging.sizes[a], staging.sizes[b]):
            if (2 * r + 1) * size // ends != (2 * s + 1) * size // ends:
                return 1
    rise = 0
    for k in range(staging.edges[block], staging.edges[block + 1]):
        x, y = staging.levels[k, r], staging.levels[k, s]
        if x != y:
            for batch, level, step in ((a, x, -1), (a, y, 1), (b, x, 1), (b, y, -1)):
                surplus = staging.surplus[batch, level]
                rise += int(surplus + step) ** 2 - int(surplus) ** 2
    return rise


@inner_kernel
def count_swap(staging: Staging, block: int, a: int, b: int, r: int, s: int) -> None:
    for k in range(staging.edges[block], staging.edges[block + 1]):
        x, y = staging.levels[k, r], staging.levels[k, s]
        for batch, level, step in ((a, x, -1), (a, y, 1), (b, x, 1), (b, y, -1)):
            staging.surplus[batch, level] += step
