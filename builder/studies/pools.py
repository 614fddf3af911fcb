"""Choosing far-apart points from a pool of allowed ones.

Points are columns, as in `freeform/box.py`. A pool point's room is its squared distance from the
nearest earlier run.
"""

import numpy as np

from ...catalogue.support.arrays import Floats, Ints
from ...catalogue.support.progress import report
from ..kernels.jit import inner_kernel, kernel, plain_int
from ..kernels.randomness import State, below, uniform

_BLOCK, _SLICE = 512, 400_000_000
# Any overlap costs at least this share of the goal, and a stuck point is fined a share of that.
_TOLL, _FINE = 0.05, 0.3


def nearest_squares(pool: Floats, others: Floats, caps: Floats) -> Floats:
    """Each pool point's squared distance from the nearest of the others."""
    nearest, step = np.full(pool.shape[1], np.inf), max(1, _SLICE // max(pool.size, 1))
    for first in range(0, others.shape[1], step):
        report(f"measuring from the earlier runs: {first / others.shape[1]:.0%}")
        part = np.ascontiguousarray(others[:, first : first + step])
        _approach(pool, part, caps, 0.0, nearest, np.empty(_BLOCK))
    return nearest


def burdens(pool: Floats, room: Floats, chosen: Floats, caps: Floats, goal: float) -> Floats:
    """What each pool point would cost beside the chosen points and the earlier runs."""
    overlap = np.maximum(goal - room, 0)
    costs, step = overlap * (overlap + _TOLL * goal), max(1, _SLICE // max(pool.size, 1))
    for first in range(0, chosen.shape[1], step):
        part = np.ascontiguousarray(chosen[:, first : first + step])
        _approach(pool, part, caps, goal, costs, np.empty(_BLOCK))
    return costs


def farthest_first(
    pool: Floats, room: Floats, caps: Floats, n: int, first: int
) -> tuple[Ints, float]:
    """n points, each the farthest from all before it, and their least square."""
    nearest, chosen, least, squares = room.copy(), [first], room[first], np.empty(_BLOCK)
    for done in range(1, n):
        report(f"choosing runs: {done / n:.0%}")
        _approach(pool, pool[:, chosen[-1:]].copy(), caps, 0.0, nearest, squares)
        chosen.append(int(nearest.argmax()))
        least = min(least, nearest[chosen[-1]])
    return np.array(chosen), float(least)


def exchanged(
    pool: Floats, room: Floats, caps: Floats, chosen: Ints, goal: float, budget: int, random: State
) -> tuple[Ints, float, int]:
    """Swap chosen points for others until all are the goal apart, or the budget is spent.

    Returns the best choice on the way, its least square, and the work.
    """
    points, best = np.ascontiguousarray(pool[:, chosen]), chosen.copy()
    costs, rows = burdens(pool, room, points, caps, goal), np.empty((3, max(len(chosen), _BLOCK)))
    least, work = _exchange(
        pool, room, caps, chosen.copy(), points, best, costs, goal, budget, rows, random
    )
    return best, least, work + pool.size * len(chosen) // 4


@inner_kernel
def _squares(
    pool: Floats, first: int, count: int, others: Floats, i: int, caps: Floats, squares: Floats
) -> None:
    for j in range(count):
        squares[j] = 0.0
    for k in range(len(pool)):
        own, cap, row = others[k, i], caps[k], pool[k, first : first + count]
        for j in range(count):
            square = (row[j] - own) * (row[j] - own)
            squares[j] += square if square < cap else cap


@inner_kernel
def _charge(squares: Floats, goal: float, sign: float, costs: Floats) -> None:
    for j in range(len(costs)):
        overlap = goal - squares[j] if squares[j] < goal else 0.0
        costs[j] += sign * overlap * (overlap + _TOLL * goal)


@kernel
def _approach(
    pool: Floats, others: Floats, caps: Floats, goal: float, totals: Floats, squares: Floats
) -> None:
    """Add the others' costs to the totals or, with no goal, lower those to the least square."""
    for first in range(0, pool.shape[1], _BLOCK):
        own = totals[first : first + _BLOCK]
        for i in range(others.shape[1]):
            _squares(pool, first, len(own), others, i, caps, squares)
            if goal > 0:
                _charge(squares, goal, np.float64(1), own)
            for j in range(len(own) * (goal == 0)):
                own[j] = squares[j] if squares[j] < own[j] else own[j]


@inner_kernel
def _least(points: Floats, i: int, caps: Floats, squares: Floats) -> float:
    _squares(points, plain_int(0), points.shape[1], points, i, caps, squares)
    squares[i] = least = np.inf
    for j in range(points.shape[1]):
        least = squares[j] if squares[j] < least else least
    return least


@kernel
def _exchange(
    pool: Floats,
    room: Floats,
    caps: Floats,
    chosen: Ints,
    points: Floats,
    best: Ints,
    costs: Floats,
    goal: float,
    budget: int,
    rows: Floats,
    random: State,
) -> tuple[float, int]:
    (p, n), size, squares, nearest, earlier = points.shape, len(costs), rows[0], rows[1], rows[2]
    for i in range(n):
        nearest[i] = _least(points, i, caps, squares)
    record, work, own = 0.0, n * points.size // 2, costs[:0]
    while True:
        least, i, clashing = np.inf, 0, 0
        for j in range(n):
            square = nearest[j] if nearest[j] < room[chosen[j]] else room[chosen[j]]
            least = square if square < least else least
            if square < goal:
                clashing += 1
                i = j if below(random, clashing) == 0 else i
        if least > record:
            record = least
            for j in range(n):
                best[j] = chosen[j]
        if clashing == 0 or work > budget:
            return record, work
        costs[chosen[i]] += _FINE * uniform(random) * (goal - least) * (goal - least + _TOLL * goal)
        _least(points, i, caps, earlier)
        lowest, place = np.inf, 0
        for turn in range(2):
            for first in range(0, size, _BLOCK):
                own = costs[first : first + _BLOCK]
                _squares(pool, first, len(own), points, i, caps, squares)
                _charge(squares, goal, 2.0 * turn - 1, own)
                for j in range(len(own) * (1 - turn)):
                    if own[j] < lowest:
                        lowest, place = own[j], first + j
            chosen[i] = place
            for k in range(p):
                points[k, i] = pool[k, place]
        for j in range(n):
            if earlier[j] <= nearest[j] and j != i:
                nearest[j], work = _least(points, j, caps, squares), work + points.size // 2
        nearest[i] = _least(points, i, caps, squares)
        for j in range(n):
            nearest[j] = squares[j] if squares[j] < nearest[j] else nearest[j]
        work += size * (p + 4) // 3 + points.size + 4 * n + 100


@kernel
def ease(
    points: Floats,
    own_room: Floats,
    offers: Floats,
    room: Floats,
    caps: Floats,
    taken: Ints,
    squares: Floats,
) -> None:
    """Point i takes any of the offers i, i + n, … that is farther from its nearest neighbour."""
    p, n = points.shape
    for i in range(n):
        held = _least(points, i, caps, squares)
        held = held if held < own_room[i] else own_room[i]
        for offer in range(i, len(room), n):
            if room[offer] > held * (1 + 1e-6):
                _squares(points, plain_int(0), n, offers, offer, caps, squares)
                least = squares[i] = room[offer]
                for j in range(n):
                    least = squares[j] if squares[j] < least else least
                if least > held * (1 + 1e-6):
                    held, taken[i] = least, offer
                    for k in range(p):
                        points[k, i] = offers[k, offer]


@kernel
def list_near(
    points: Floats, earlier: Floats, caps: Floats, reach: float, rows: Floats, squares: Floats
) -> int:
    """Write the earlier runs within a squared distance of each point as obstacles to it."""
    count, c = 0, rows.shape[1] - 3
    for i in range(points.shape[1]):
        _squares(earlier, plain_int(0), earlier.shape[1], points, i, caps, squares)
        for j in range(earlier.shape[1]):
            if squares[j] < reach and count < len(rows):
                rows[count, 0], rows[count, 1], rows[count, 2] = i, -squares[j], 1.0
                for k in range(c):
                    rows[count, 1] += points[k, i] * (points[k, i] - 2 * earlier[k, j])
                    rows[count, 3 + k] = 2 * earlier[k, j]
                count += 1
    return count
