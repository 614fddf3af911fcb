"""Latin designs of a cube that a rotation of its axes, or the turn about its centre, leaves alone.

Some of the best short designs are of this sort, and annealing among all designs seldom meets them.
A few base columns fix the others: each next column is the last with the runs of every orbit moved
on by one. Whatever the orbits, that leaves every column a permutation.
"""

from collections.abc import Iterator

import numpy as np

from ...catalogue.support.arrays import Ints
from ..hypercubes.columns import ranked
from ..kernels.jit import inner_kernel, kernel
from ..kernels.randomness import State, below, seeded, uniform

# A walk tries so many swaps for each run and variable.
_SWAPS = 400
# In steps of roughly a nanosecond: to start a walk and a swap; and the values done in one step.
_WALK_WORK, _SWAP_WORK, _VALUES_IN_A_STEP = 50_000, 60, 3
# Temperatures are shares of what swapping neighbouring values does to a squared distance.
_HEATS = 0.15, 0.9


def outdone_by_symmetry(best: Ints, budget: float, seed: int) -> Ints:
    """The ranks of a symmetric design with a higher ρ than these, or else these."""
    (p, n), bar = best.shape, _least_square(best)
    sorts, random, state = list(_symmetries(p, n)), np.random.default_rng(seed), seeded(seed)
    while budget > 0:
        turns, mirrored = sorts[random.integers(len(sorts))]
        images, opposite, leaders = _orbits(n, turns, mirrored)
        ranks = np.vstack([_base(opposite, random)[images] for _ in range(p // turns)])
        cost = _SWAP_WORK + len(leaders) * n * p / _VALUES_IN_A_STEP
        swaps = int(min(_SWAPS * n * p, budget / cost)) + 1
        heat = 2 * (bar / p) ** 0.5 * _HEATS[0] * (_HEATS[1] / _HEATS[0]) ** random.random()
        arrays = images.argsort(axis=1), opposite, leaders, np.empty(n, dtype=np.int64)
        if _anneal(ranks, *arrays, bar + 1, heat, swaps, state) and _least_square(ranks) > bar:
            best, bar = ranks, _least_square(ranks)
        budget -= swaps * cost + _WALK_WORK
    return best


def _least_square(ranks: Ints) -> int:
    squares = np.square(ranks[:, :, None] - ranks[:, None]).sum(axis=0)
    return int(squares[np.triu_indices(len(squares), 1)].min())


def _symmetries(p: int, n: int) -> Iterator[tuple[int, bool]]:
    """How many axes rotate into one another, and whether coming round mirrors them."""
    for turns in (turns for turns in range(1, min(p, n // 2) + 1) if p % turns == 0):
        yield from [(turns, False)] * (turns > 1) + [(turns, True)]


def _orbits(n: int, turns: int, mirrored: bool) -> tuple[Ints, Ints, Ints]:
    """Each run's images and its mirror image, which may be itself; and one run of each orbit."""
    length, runs = turns * (1 + mirrored), np.arange(n)
    whole = n - n % length
    step = np.where(runs < whole, runs - runs % length + (runs + 1) % length, runs)
    if mirrored:
        step[whole:] = runs[whole:][::-1]
    images = [runs]
    for _ in range(turns):
        images.append(step[images[-1]])
    opposite = np.where(runs < whole, images[-1], step)
    return np.array(images[:-1]), opposite, runs[(runs % length == 0) | (runs >= whole)]


def _base(opposite: Ints, random: np.random.Generator) -> Ints:
    """A random column in which mirror images have mirrored ranks."""
    keys = random.normal(size=len(opposite))
    mirrored = (opposite != np.arange(len(opposite))).any()
    return ranked(keys - mirrored * keys[opposite])


@inner_kernel
def _exchange(ranks: Ints, sources: Ints, opposite: Ints, first: int, i: int, j: int) -> None:
    """Swap two ranks of a base column, and all their images."""
    for _ in range(1 + (opposite[i] != i and opposite[i] != j)):
        for turn in range(len(sources)):
            k, a, b = first + turn, sources[turn, i], sources[turn, j]
            ranks[k, a], ranks[k, b] = ranks[k, b], ranks[k, a]
        i, j = opposite[i], opposite[j]


@kernel
def _anneal(
    ranks: Ints,
    sources: Ints,
    opposite: Ints,
    leaders: Ints,
    squares: Ints,
    goal: int,
    heat: float,
    swaps: int,
    random: State,
) -> bool:
    """Lower the sum of what pairs lack of the goal. Returns whether none lacks anything."""
    (p, n), held = ranks.shape, np.inf
    for swap in range(swaps):
        first, i, j = len(sources) * below(random, p // len(sources)), below(random, n), 0
        step = 1 + np.int64((n - 1) * uniform(random) ** 3)
        wanted = (ranks[first, i] + (step if uniform(random) < 0.5 else n - step)) % n
        while ranks[first, j] != wanted:
            j += 1
        if (opposite[i] == i) != (opposite[j] == j):
            continue
        _exchange(ranks, sources, opposite, first, i, j)
        bar, energy = held - heat * (2 - 1.5 * swap / swaps) * np.log(1 - uniform(random)), 0
        for run in leaders:
            for other in range(n):
                squares[other] = goal
            for k in range(p):
                own = ranks[k, run]
                for other in range(n):
                    squares[other] -= (ranks[k, other] - own) * (ranks[k, other] - own)
            for other in range(n):
                energy += max(squares[other], 0)
            energy -= goal
            if energy > bar:
                break
        if energy == 0:
            return True
        if energy <= bar:
            held = energy
        else:
            _exchange(ranks, sources, opposite, first, i, j)
    return False
