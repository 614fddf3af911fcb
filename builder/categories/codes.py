"""Far-apart words over the categories, as unions of cosets of a group.

On nominal variables ρ² is a weighted Hamming distance. The best codes known are mostly additive,
linear ones among them, or a few cosets of such a code, which leaves little to search for.
"""

import math

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.support.progress import report
from ..kernels.jit import inner_kernel, kernel
from ..kernels.randomness import State, below, seeded, uniform

_GAIN = 1 + 1e-9
_CALL_WORK, _GENERATOR_WORK, _COSET_WORK = 25_000, 150_000, 30_000
_MOST_COSETS, _MOST_SHIFTED = 40, 1000
_NOISE = 0.02


def coset_code(
    space: CanonicalSpace, n: int, rho: float, budget: float, seed: int
) -> Floats | None:
    """At least n runs more than ρ apart, if any are found. Ordered axes take only their ends."""
    sizes = np.array([len(axis.levels or ()) if axis.nominal else 2 for axis in space.axes])
    squares, best = np.square(space.weights), None
    random, state = np.random.default_rng([seed, n]), seeded(seed, n)
    goal, work = rho * rho * _GAIN, 0.0
    while work < budget and _may_exist(sizes, squares, n, goal):
        report(f"looking for a code: {work / budget:.0%}, ρ = {goal**0.5:.6g}")
        whole = n > _MOST_SHIFTED or random.random() < 0.5
        wanted = n if whole else n / _MOST_COSETS ** random.random()
        group = np.zeros((1, space.p), dtype=np.int64)
        while len(group) < wanted:
            generator = np.empty(space.p, dtype=np.int64)
            work += _CALL_WORK + _draw(group, sizes, squares, goal, generator, state)
            if not generator.any():
                break
            group = _spanned(group, generator, sizes, n)
        cosets = -(-n // len(group))
        if cosets > 1 and (len(group) < min(wanted, n / 4) or n > _MOST_SHIFTED):
            continue
        words = np.tile(group, (cosets, 1))
        if cosets > 1:
            allowed = int(min(_COSET_WORK * cosets**2 * space.p, budget - work))
            slack, costs = np.empty(len(words)), np.empty(sizes.max())
            found, spent = _shift(words, group, sizes, squares, goal, allowed, slack, costs, state)
            work += _CALL_WORK + spent
            if not found:
                continue
        apart = (((words != word) * squares).sum(axis=1) for word in words[:: len(group)])
        best, goal = words, min(np.partition(row, 1)[1] for row in apart) * _GAIN
        work += 10 * words.size * cosets
    return None if best is None else best / (sizes - 1)


def _may_exist(sizes: Ints, squares: Floats, n: int, goal: float) -> bool:
    """Singleton's bound: words still differ without variables that add up to under the goal."""
    order = np.argsort(squares, kind="stable")
    kept = sizes[order][np.cumsum(squares[order]) >= goal]
    return math.prod(kept.tolist()) >= n


def _spanned(group: Ints, generator: Ints, sizes: Ints, n: int) -> Ints:
    """The group that has this generator too, or as many of its cosets as make n words."""
    binary, cosets = sizes & (sizes - 1) == 0, [group]
    while len(cosets) * len(group) < n:
        words = np.where(binary, cosets[-1] ^ generator, (cosets[-1] + generator) % sizes)
        if (group == words[0]).all(axis=1).any():
            break
        cosets.append(words)
    return np.vstack(cosets)


@inner_kernel
def _sum(a: int, b: int, size: int) -> int:
    """As in the field of that size if it is a prime or a power of two, and otherwise cyclic."""
    return a ^ b if size & (size - 1) == 0 else a + b - size * (a + b >= size)


@kernel
def _draw(group: Ints, sizes: Ints, squares: Floats, goal: float, word: Ints, random: State) -> int:
    """A word whose multiples are all far from the group, or else zeros. Returns the work."""
    p, work = len(sizes), 0
    while work < _GENERATOR_WORK + 20 * group.size:
        for k in range(p):
            word[k] = below(random, sizes[k])
        times, square, work = 1, goal, work + 3 * p
        while square >= goal:
            for row in range(len(group)):
                square, work = 0.0, work + 2 * p
                for k in range(p):
                    own = word[k]
                    if times > 1:
                        binary = sizes[k] & (sizes[k] - 1) == 0
                        own = own * (times & 1) if binary else own * times % sizes[k]
                    square += squares[k] * (own != group[row, k])
                if square < goal:
                    break
            if square == 0 and times > 1:
                return work
            times += 1
    for k in range(p):
        word[k] = 0
    return work


@kernel
def _shift(
    words: Ints,
    group: Ints,
    sizes: Ints,
    squares: Floats,
    goal: float,
    budget: int,
    slack: Floats,
    costs: Floats,
    random: State,
) -> tuple[bool, int]:
    """Move whole cosets, a letter at a time, until all are far apart. Returns whether, and work."""
    size, p = group.shape
    cosets, work, clean, coset, toll = len(words) // size, 0, 0, 0, 0.5 * goal / p
    while clean < cosets and work <= budget:
        coset = coset + 1 if coset + 1 < cosets else 0
        first, clashes = coset * size, 0
        for j in range(len(words)):
            slack[j] = goal if not first <= j < first + size else -np.inf
            for k in range(p):
                slack[j] -= squares[k] * (words[j, k] != words[first, k])
            clashes += slack[j] > 0
        clean, work = (clean + 1) * (clashes == 0), work + words.size
        if clashes == 0:
            continue
        lowest, place, letter = np.inf, 0, 0
        for k in range(p):
            own, rest = words[first, k], 0.0
            for value in range(sizes[k]):
                costs[value] = uniform(random) * squares[k] * 0.5
            for j in range(len(words)):
                room = slack[j] + squares[k] * (words[j, k] != own)
                if room > 0:
                    apart = room - squares[k] + toll if room > squares[k] else 0.0
                    rest += apart
                    costs[words[j, k]] += room + toll - apart
            for value in range(sizes[k]):
                if rest + costs[value] < lowest and value != own:
                    lowest, place, letter = rest + costs[value], k, value
        if uniform(random) < _NOISE:
            place = below(random, p)
            letter = below(random, sizes[place])
        for j in range(size):
            words[first + j, place] = _sum(group[j, place], letter, sizes[place])
        work += 2 * words.size + 20 * p
    return clean == cosets, work
