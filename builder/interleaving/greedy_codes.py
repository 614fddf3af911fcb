"""Many points for a target ρ: greedy codes, annealed over the numbers of levels and the order.

Taking coordinates in turn, a greedy code adds a generator wherever one fits. With equal weights
these are the lexicodes of Conway and Sloane, which include the Hamming and Golay codes.
"""

from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Bits, Floats, Ints
from ..kernels.jit import inner_kernel, kernel, plain_int
from ..kernels.randomness import State, below, uniform
from .gaps import LevelTable, gaps_of, most_levels
from .linear_codes import bits_of

MOST_CHECKS = 15
_MOST_CHOICES = 24
_TEMPERATURE = 0.04


class Greedy(NamedTuple):
    rows: Bits
    s: Ints
    size: float


def anneal(
    table: LevelTable, rho: float, square: float, need: int, budget: int, random: State
) -> Greedy:
    """The largest design found with every d⁺ ≥ `rho` and squared word weights ≥ `square`.

    The search ends at `need` points or after about `budget` steps.
    """
    choices = [
        _choices(table, k, most, rho, square)
        for k, most in enumerate(most_levels(table, rho, need))
    ]
    start = np.cumsum([0, *(len(counts) for counts, _ in choices)])
    counts, gaps = (np.concatenate(parts) for parts in zip(*choices, strict=True))
    s, generators = np.full(len(choices), 2), np.zeros(len(choices), dtype=np.int64)
    if len(counts) == len(choices) and np.ptp(gaps) == 0:
        budget //= 20  # Nothing to choose and no order to speak of.
    size = _anneal(start, counts, gaps**2, square, need, budget, random, s, generators)
    return Greedy(bits_of(generators[generators > 0], len(s)), s, size)


def _choices(
    table: LevelTable, k: int, most: int, rho: float, square: float
) -> tuple[Ints, Floats]:
    """The numbers of levels of one axis that no larger number matches in useful gap."""
    counts = np.arange(2, most + 1)
    gaps = np.minimum(gaps_of(table, k, counts, rho), np.sqrt(square) * (1 + 1e-12))
    later = np.append(np.maximum.accumulate(gaps[::-1])[::-1][1:], 0.0)
    useful = np.flatnonzero(gaps > np.maximum(later, 0))
    if len(useful) > _MOST_CHOICES:
        useful = useful[np.linspace(0, len(useful) - 1, _MOST_CHOICES).astype(int)]
    return counts[useful], gaps[useful]


@kernel
def _anneal(
    start: Ints,
    counts: Ints,
    squares: Floats,
    least: float,
    need: int,
    budget: int,
    random: State,
    best_s: Ints,
    best_generators: Ints,
) -> float:
    p = len(best_s)
    # A plan's rows: the order of the axes, each one's choice, and where its first fit starts.
    plan, kept = np.zeros((3, p), dtype=np.int64), np.zeros((3, p), dtype=np.int64)
    for k in range(p):
        plan[0, k], plan[1, k] = p - 1 - k, start[k]
    tables, generators = np.empty((2, 1 << MOST_CHECKS)), np.zeros(p, dtype=np.int64)
    best, held, work = 0.0, -1.0, 0
    while work < budget and best < need:
        size, slack, steps = _grow(plan, counts, squares, least, tables, generators)
        work += steps + 10 * p
        if size > best:
            best = size
            for k in range(p):
                best_s[k], best_generators[k] = counts[plan[1, k]], generators[k]
        # Sizes move in jumps, so nearness to one more generator guides the walk between them.
        score = size * (1 + 0.3 * slack)
        source, target = plan, kept
        if score >= held * (1 - _TEMPERATURE * (1 / np.sqrt(1 - uniform(random)) - 1)):
            held = score
        else:
            source, target = kept, plan
        for i in range(3):
            for k in range(p):
                target[i, k] = source[i, k]
        for _ in range(1 + below(random, plain_int(3))):
            k, move = below(random, p), uniform(random)
            if move < 0.6 and start[k + 1] - start[k] > 1:
                plan[1, k] = start[k] + below(random, start[k + 1] - start[k])
            elif move < 0.85:
                other = below(random, p)
                plan[0, k], plan[0, other] = plan[0, other], plan[0, k]
            else:
                plan[2, k] = below(random, plain_int(1 << MOST_CHECKS)) * (uniform(random) < 0.6)
    return best


@inner_kernel
def _grow(
    plan: Ints, counts: Ints, squares: Floats, least: float, tables: Floats, generators: Ints
) -> tuple[float, float, int]:
    """Build one greedy code. Returns its size, its nearness to a further generator, and the work.

    As in `branching`, each syndrome has the least weight of a word and a number of points.
    """
    weight, points = tables[0], tables[1]
    weight[0], points[0] = 0.0, 1.0
    owners = np.empty(MOST_CHECKS, dtype=np.int64)
    checks, work, factor = 0, 0, 1.0
    for k in plan[0]:
        count, square = counts[plan[1, k]], squares[plan[1, k]]
        generators[k] = 1 << k
        if square >= least:
            factor *= count
            continue
        even, odd, syndromes = (count + 1) // 2, count // 2, 1 << checks
        chosen, offset = 0, plan[2, k] & syndromes - 1
        for i in range(syndromes):
            syndrome = i ^ offset
            if weight[syndrome] + square >= least and (
                chosen == 0 or points[syndrome] > points[chosen]
            ):
                chosen = syndrome
        work += 2 * syndromes
        if chosen > 0:
            for i in range(syndromes):
                j = i ^ chosen
                if i < j:
                    a, b, c, d = weight[i], weight[j], points[i], points[j]
                    weight[i], weight[j] = min(a, b + square), min(b, a + square)
                    points[i], points[j] = even * c + odd * d, even * d + odd * c
            for check in range(checks):
                generators[k] |= owners[check] * (chosen >> check & 1)
        elif checks == MOST_CHECKS:
            return 0.0, 0.0, work
        else:
            for i in range(syndromes):
                weight[i + syndromes] = weight[i] + square
                points[i + syndromes] = odd * points[i]
                points[i] *= even
            owners[checks], generators[k] = 1 << k, 0
            checks += 1
    farthest = 0.0
    for i in range(1 << checks):
        farthest = max(farthest, weight[i])
    return factor * points[0], min(farthest / least, 1.0), work + (1 << checks)
