"""Maximising the weighted minimum Hamming distance of n words, as cosets of an additive code.

The best codes known are mostly additive (groups under addition), or a few cosets of such a code.
Each trial grows a group from random generators, greedily, as in the Gilbert–Varshamov argument.
If that has too few words, cosets of it are moved apart by min-conflicts local search (Minton and
others, 1992), with noise. Each success raises the target. The axes' alphabets may differ in size.
"""

import math

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.support.progress import report
from ..kernels.jit import inner_kernel, kernel
from ..kernels.randomness import State, below, seeded, uniform
from .selection import alphabets_of

MIN_RISE = 1 + 1e-9  # The target for ρ² is this many times the best so far.
_CALL_WORK = 25_000  # Steps, of about a nanosecond, for the Python around a kernel.
_GENERATOR_WORK = 150_000  # Steps allowed for drawing one generator.
_COSET_WORK = 30_000  # Steps of local search allowed for each axis and each pair of cosets.
_MAX_COSETS = 40  # A trial aims at a single group, or at a log-uniform number of cosets up to this.
_MAX_COSET_WORDS = 1000  # Above this n, only single groups are tried.
_NOISE = 0.02  # The chance that a move of the local search is random.

_Metric = tuple[Ints, Floats]  # For each axis, its number of symbols and its squared weight.


def coset_code(
    space: CanonicalSpace, n: int, rho: float, budget: float, seed: int
) -> Floats | None:
    """At least n runs more than ρ apart, if any are found. Ordered axes take only their ends."""
    sizes = np.array([size for size, _ in alphabets_of(space)])
    squared_weights, best = np.square(space.weights), None
    random, state = np.random.default_rng([seed, n]), seeded(seed, n)
    metric, target, work = (sizes, squared_weights), rho * rho * MIN_RISE, 0.0
    while work < budget and singleton_bound(metric, target) >= n:
        report(f"looking for a code: {work / budget:.0%}, ρ = {target**0.5:.6g}")
        single_group = n > _MAX_COSET_WORDS or random.random() < 0.5
        group_size = n if single_group else n / _MAX_COSETS ** random.random()
        group = np.zeros((1, space.p), dtype=np.int64)
        while len(group) < group_size:
            generator = np.empty(space.p, dtype=np.int64)
            work += _CALL_WORK + _draw_generator(group, metric, target, generator, state)
            if not generator.any():
                break
            group = _extended_group(group, generator, sizes, n)
        cosets = math.ceil(n / len(group))
        if cosets > 1 and (len(group) < min(group_size, n / 4) or n > _MAX_COSET_WORDS):
            continue
        words = np.tile(group, (cosets, 1))
        if cosets > 1:
            allowed = int(min(_COSET_WORK * cosets**2 * space.p, budget - work))
            scratch = np.empty(len(words)), np.empty(sizes.max())
            separated, spent = _move_cosets(words, group, metric, target, allowed, scratch, state)
            work += _CALL_WORK + spent
            if not separated:
                continue
        leaders = words[:: len(group)]  # By symmetry, one word of each coset shows every distance.
        distances = (((words != word) * squared_weights).sum(axis=1) for word in leaders)
        best, target = words, min(np.partition(row, 1)[1] for row in distances) * MIN_RISE
        work += 10 * words.size * cosets
    return None if best is None else best / (sizes - 1)


def singleton_bound(metric: _Metric, target: float) -> int:
    """The most words possible: they still differ without axes that weigh under the target."""
    sizes, squared_weights = metric
    order = np.argsort(squared_weights, kind="stable")
    return math.prod(sizes[order][np.cumsum(squared_weights[order]) >= target].tolist())


def _extended_group(group: Ints, generator: Ints, sizes: Ints, n: int) -> Ints:
    """The group that has this generator too, or as many of its cosets as make n words."""
    power_of_two, cosets = sizes & (sizes - 1) == 0, [group]
    while len(cosets) * len(group) < n:
        words = np.where(power_of_two, cosets[-1] ^ generator, (cosets[-1] + generator) % sizes)
        if (group == words[0]).all(axis=1).any():
            break
        cosets.append(words)
    return np.vstack(cosets)


@inner_kernel
def _add_symbols(a: int, b: int, size: int) -> int:
    """Add as in the field GF(size) if that is a power of two, and otherwise modulo `size`."""
    if size & (size - 1) == 0:
        return a ^ b
    return a + b - size if a + b >= size else a + b


@kernel
def _draw_generator(group: Ints, metric: _Metric, target: float, word: Ints, random: State) -> int:
    """Draw `word` until each multiple is in the group or `target` from it; zeros if that fails.

    Returns the work done.
    """
    sizes, squared_weights = metric
    p, work = len(sizes), 0
    while work < _GENERATOR_WORK + 20 * group.size:
        for k in range(p):
            word[k] = below(random, sizes[k])
        multiple, distance, work = 1, target, work + 3 * p
        while distance >= target:
            for row in range(len(group)):
                distance, work = 0.0, work + 2 * p
                for k in range(p):
                    symbol, size = word[k], sizes[k]
                    if multiple > 1 and size & (size - 1) == 0:
                        symbol = symbol if multiple % 2 else 0
                    elif multiple > 1:
                        symbol = symbol * multiple % size
                    distance += squared_weights[k] * (symbol != group[row, k])
                if distance < target:
                    break
            if distance == 0 and multiple > 1:
                return work
            multiple += 1
    word[:] = 0
    return work


@kernel
def _move_cosets(
    words: Ints,
    group: Ints,
    metric: _Metric,
    target: float,
    budget: int,
    scratch: tuple[Floats, Floats],
    random: State,
) -> tuple[bool, int]:
    """Translate cosets until all are `target` apart. Returns whether they are, and the work.

    `words` holds the cosets in turn, each with its leader first. A leader with conflicts changes
    the symbol that leaves the least cost: each conflict's `deficit` in distance, plus a penalty.
    """
    (sizes, squared_weights), (deficit, costs), (size, p) = metric, scratch, group.shape
    cosets, penalty = len(words) // size, 0.5 * target / p
    coset, without_conflict, work = 0, 0, 0
    while without_conflict < cosets and work <= budget:
        coset = coset + 1 if coset + 1 < cosets else 0
        leader, conflicts, work = coset * size, 0, work + words.size
        for j in range(len(words)):
            deficit[j] = -np.inf if leader <= j < leader + size else target
            for k in range(p):
                deficit[j] -= squared_weights[k] * (words[j, k] != words[leader, k])
            conflicts += deficit[j] > 0
        if conflicts == 0:
            without_conflict += 1
            continue
        without_conflict, lowest, axis, symbol = 0, np.inf, 0, 0
        for k in range(p):
            current, square, common_cost = words[leader, k], squared_weights[k], 0.0
            for value in range(sizes[k]):
                costs[value] = uniform(random) * square * 0.5  # Noise, to break ties.
            for j in range(len(words)):
                if_equal = deficit[j] + square * (words[j, k] != current)  # If they agree on k.
                if if_equal > 0:
                    cost_if_unequal = if_equal - square + penalty if if_equal > square else 0.0
                    common_cost += cost_if_unequal
                    costs[words[j, k]] += if_equal + penalty - cost_if_unequal
            for value in range(sizes[k]):
                if common_cost + costs[value] < lowest and value != current:
                    lowest, axis, symbol = common_cost + costs[value], k, value
        if uniform(random) < _NOISE:
            axis = below(random, p)
            symbol = below(random, sizes[axis])
        for j in range(size):
            words[leader + j, axis] = _add_symbols(group[j, axis], symbol, sizes[axis])
        work += 2 * words.size + 20 * p
    return without_conflict == cosets, work
