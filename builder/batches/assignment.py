"""Dividing finished runs among batches, by simulated annealing on their labels.

The energy of a set of runs is the sum of a pair cost over it. The criterion is the sum of the log
energies of each batch and each prefix (the runs so far), plus a penalty on uneven levels. Each
stage linearises the logarithms, so that a swap of two labels changes a weighted sum of pair costs.
"""

import numpy as np

from ...catalogue.limits import FEW_LEVELS
from ...catalogue.request import Request
from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, Ints, UnitRuns
from ...catalogue.support.progress import report
from ..hypercubes.cooling import accepted_rise, geometric
from ..kernels.jit import kernel
from ..kernels.randomness import State, below, seeded, uniform

_STAGES = 100
_WORK = 60_000  # For each pair of runs, up to `_MOST_WORK`; each unit of effort adds as much.
_MOST_WORK = 500_000_000
_TEMPERATURES = 20.0, 0.15  # The first and the last, times the number of batches over n.
_PENALTIES = 20.0, 60.0  # Likewise, for the square of a count's distance from its share.
_CATEGORY_PRIORITY = 10.0  # Over ordered levels, where not all can be even.


def batch_order(
    request: Request, unit: UnitRuns, costs: Floats, strata: Ints | None = None
) -> Ints:
    """The order that puts these runs batch after batch, with categories and few levels even.

    `costs` is symmetric, and its sum over any set of runs is not negative: a repulsion, or a
    centred kernel with its diagonal. `strata` has more columns of labels to share out evenly.
    """
    assert request.batches
    n, count, labels = len(unit), len(request.batches.sizes), request.batches.numbers
    if count == 1:
        return np.arange(n)
    costs = np.ascontiguousarray(costs, dtype=np.float64)
    levels, priorities = level_numbers(request.space, unit, strata)
    labels = np.random.default_rng([request.seed, n]).permutation(labels)
    excess = np.zeros((count, levels.max(initial=0) + 1))  # Of each level, over a batch's share.
    np.add.at(excess, (labels[:, None], levels), 1)
    excess -= np.outer(request.batches.sizes, excess.sum(axis=0) / n)
    sums = np.array([costs[labels == b].sum(axis=0) for b in range(count)])
    work = min(_WORK * n * n, _MOST_WORK) * (1 + request.effort) // _STAGES
    state, later = seeded(request.seed, n), np.maximum.outer(range(count), range(count))
    floor, results = 1e-12 * float(costs.max()) + 1e-300, []
    for stage in range(_STAGES + 1):
        blocks = np.add.reduceat(sums[:, labels.argsort()], request.batches.starts, axis=1)
        energies = np.array([blocks.diagonal(), blocks.cumsum(0).cumsum(1).diagonal()]).clip(floor)
        unevenness = np.square(excess).sum(axis=0)[levels].mean(axis=0) @ priorities
        results.append((round(unevenness, 6), np.log(energies).sum(), stage, labels.copy()))
        alone, so_far = np.where(energies > floor, 1 / energies, 0)
        so_far[-1] = 0  # The whole design does not change.
        weights = np.diag(alone) + so_far[::-1].cumsum()[::-1][later]
        report(f"dividing the runs among the batches: {(done := stage / _STAGES):.0%}")
        temperature = geometric(*_TEMPERATURES, done) * count / n
        penalties = geometric(*_PENALTIES, done) * count / n * priorities
        _metropolis(
            labels, costs, sums, weights, levels, excess, penalties, temperature, work, state
        )
    labels, starts = min(results)[-1], request.batches.starts
    runs = labels.argsort()
    blocks = np.add.reduceat(np.add.reduceat(costs[runs], starts)[:, runs], starts, axis=1)
    places = _greedy_order(blocks, np.array(request.batches.sizes)).argsort()
    return np.argsort(places[labels], kind="stable")


def _greedy_order(blocks: Floats, sizes: Ints) -> Ints:
    """Swaps cannot exchange whole batches. Each place takes the one of its size that adds least."""
    order, added = np.zeros_like(sizes), blocks.diagonal().copy()
    for place, size in enumerate(sizes):
        order[place] = np.where(sizes == size, added, np.inf).argmin()
        added += 2 * blocks[order[place]]
        added[order[place]] = np.inf
    return order


def level_numbers(space: Space, unit: UnitRuns, strata: Ints | None = None) -> tuple[Ints, Floats]:
    """A column for each variable that is to be even, with no number in two; and its priority."""
    columns = [] if strata is None else list(strata.T)
    priorities = [1.0] * len(columns)
    for variable, column in zip(space.variables, unit.T, strict=True):
        if variable.nominal or variable.size <= FEW_LEVELS:
            columns.append(np.unique(variable.snap(column), return_inverse=True)[1])
            priorities.append(_CATEGORY_PRIORITY if variable.nominal else 1.0)
    levels = np.array(columns, dtype=np.int64).reshape(len(columns), len(unit)).T
    counts = levels.max(axis=0) + 1
    return np.ascontiguousarray(levels + counts.cumsum() - counts), np.array(priorities)


@kernel
def _metropolis(
    labels: Ints,
    costs: Floats,
    sums: Floats,
    weights: Floats,
    levels: Ints,
    excess: Floats,
    penalties: Floats,
    temperature: float,
    work: int,
    random: State,
) -> None:
    """Try swaps at one temperature. `sums[b, i]` is the cost between batch b and run i."""
    count, n = sums.shape
    while work > 0:
        i, j = below(random, n), below(random, n)
        a, b = labels[i], labels[j]
        work -= 30 + 3 * count + 3 * len(penalties)
        if a == b:
            continue
        rise = weights[a, a] + weights[b, b] - 2 * weights[a, b]
        rise *= costs[i, i] + costs[j, j] - 2 * costs[i, j]
        for c in range(count):
            rise += 2 * (weights[b, c] - weights[a, c]) * (sums[c, i] - sums[c, j])
        for k in range(len(penalties)):
            u, v = levels[i, k], levels[j, k]
            if u != v:
                surplus = excess[a, u] - excess[a, v] + excess[b, v] - excess[b, u]
                rise += penalties[k] * (2 - surplus)
        if rise < accepted_rise(temperature, uniform(random)):
            labels[i], labels[j], work = b, a, work - n
            for x in range(n):
                sums[a, x] += costs[j, x] - costs[i, x]
                sums[b, x] -= costs[j, x] - costs[i, x]
            for k in range(len(penalties)):
                for batch, change in ((a, -1), (b, 1)):
                    excess[batch, levels[i, k]] += change
                    excess[batch, levels[j, k]] -= change
