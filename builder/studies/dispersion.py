"""Choosing far-apart points from a pool: distances, the greedy design, and the exchange kernel.

Points are columns, and `caps` bound each axis's squared distance, as in `freeform/box.py`. A
point's *clearance* is its squared distance from the nearest earlier run. Two points *overlap* by as
much as their squared distance falls short of a goal. `squares` and `scratch` are working space.
"""

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import CanonicalRuns, Floats, Ints
from ...catalogue.support.progress import report
from ..freeform import Frame
from ..kernels.jit import inner_kernel, kernel, plain_int
from ..kernels.randomness import State, below, uniform

_BLOCK = 512  # Pool points that are measured together, so that they stay in the cache.
_MOST_CALL_WORK = 400_000_000  # A kernel then returns, so that progress shows and Ctrl-C works.
_LINEAR_COST = 0.05  # An overlap o costs o × (o + this × goal), so slight ones still count.
_PENALTY = 0.3  # A place that a point leaves gets up to this share of the worst overlap's cost.
_LEAST_GAIN = 1 + 1e-6  # The factor by which `move_away` must raise a squared distance.


class Metric(Frame):
    """Scales runs to points in units of `rho`, and measures them against the earlier runs."""

    def __init__(self, space: CanonicalSpace, earlier: CanonicalRuns, rho: float = 1.0) -> None:
        super().__init__(space, rho)
        self.caps, self.earlier = self.box.caps, self.scaled(earlier)

    def clearance(self, points: Floats) -> Floats:
        return nearest_squares(points, self.earlier, self.caps)

    def farthest_first(
        self, pool: Floats, clearance: Floats, n: int, first: int
    ) -> tuple[Ints, float]:
        """n points, each the farthest from all before it, and their ρ²."""
        nearest, rows, least = clearance.copy(), [first], clearance[first]
        for done in range(1, n):
            report(f"choosing runs: {done / n:.0%}")
            _accumulate(pool, pool[:, rows[-1:]].copy(), self.caps, 0.0, nearest, np.empty(_BLOCK))
            rows.append(int(nearest.argmax()))
            least = min(least, nearest[rows[-1]])
        return np.array(rows), float(least)


def nearest_squares(pool: Floats, others: Floats, caps: Floats) -> Floats:
    """Each pool point's squared distance from the nearest of the others."""
    nearest, step = np.full(pool.shape[1], np.inf), max(1, _MOST_CALL_WORK // max(pool.size, 1))
    for first in range(0, others.shape[1], step):
        report(f"measuring from the earlier runs: {first / others.shape[1]:.0%}")
        part = np.ascontiguousarray(others[:, first : first + step])
        _accumulate(pool, part, caps, 0.0, nearest, np.empty(_BLOCK))
    return nearest


def overlap_costs(
    pool: Floats, clearance: Floats, points: Floats, caps: Floats, goal: float
) -> Floats:
    """What each pool point's overlaps with these points and the earlier runs would cost."""
    overlap, step = np.maximum(goal - clearance, 0), max(1, _MOST_CALL_WORK // max(pool.size, 1))
    costs = overlap * (overlap + _LINEAR_COST * goal)
    for first in range(0, points.shape[1], step):
        part = np.ascontiguousarray(points[:, first : first + step])
        _accumulate(pool, part, caps, goal, costs, np.empty(_BLOCK))
    return costs


def exchange_points(
    pool: Floats, clearance: Floats, caps: Floats, rows: Ints, goal: float, work: int, state: State
) -> tuple[Ints, float, int]:
    """Exchange the chosen rows for others until none overlaps, or the work is spent.

    This is the min-conflicts heuristic (Minton et al., 1992): a random overlapping point moves to
    the cheapest place in the pool. Places that it leaves are penalised, as in guided local search.
    Returns the best rows on the way, their ρ², and the work spent.
    """
    points, best = np.ascontiguousarray(pool[:, rows]), rows.copy()
    costs = overlap_costs(pool, clearance, points, caps, goal)
    scratch = np.empty((3, max(len(rows), _BLOCK)))
    square, spent = _min_conflicts(
        pool, clearance, caps, rows.copy(), points, best, costs, goal, work, scratch, state
    )
    return best, square, spent + pool.size * len(rows) // 4


@kernel
def block_squares(
    pool: Floats, first: int, count: int, others: Floats, i: int, caps: Floats, squares: Floats
) -> None:
    """From point i of the others to so many pool points, from `first` on."""
    for j in range(count):
        squares[j] = 0.0
    for k in range(len(pool)):
        x, cap, row = others[k, i], caps[k], pool[k, first : first + count]
        for j in range(count):
            square = (row[j] - x) * (row[j] - x)
            squares[j] += square if square < cap else cap


@inner_kernel
def _add_costs(squares: Floats, goal: float, sign: float, costs: Floats) -> None:
    for j in range(len(costs)):
        overlap = goal - squares[j] if squares[j] < goal else 0.0
        costs[j] += sign * overlap * (overlap + _LINEAR_COST * goal)


@kernel
def _accumulate(
    pool: Floats, others: Floats, caps: Floats, goal: float, totals: Floats, squares: Floats
) -> None:
    """Add the others' costs to the totals or, with a goal of 0, lower those to the least square."""
    for first in range(0, pool.shape[1], _BLOCK):
        block = totals[first : first + _BLOCK]
        for i in range(others.shape[1]):
            block_squares(pool, first, len(block), others, i, caps, squares)
            if goal > 0:
                _add_costs(squares, goal, np.float64(1), block)
            else:
                for j in range(len(block)):
                    block[j] = squares[j] if squares[j] < block[j] else block[j]


@inner_kernel
def _nearest_square(points: Floats, i: int, caps: Floats, squares: Floats) -> float:
    """From point i to its nearest neighbour. Those to all points are left in `squares`."""
    block_squares(points, plain_int(0), points.shape[1], points, i, caps, squares)
    squares[i] = least = np.inf
    for j in range(points.shape[1]):
        least = squares[j] if squares[j] < least else least
    return least


@kernel
def _min_conflicts(
    pool: Floats,
    clearance: Floats,
    caps: Floats,
    rows: Ints,
    points: Floats,
    best: Ints,
    costs: Floats,
    goal: float,
    budget: int,
    scratch: Floats,
    random: State,
) -> tuple[float, int]:
    (p, n), size = points.shape, len(costs)
    squares, nearest, old_squares = scratch[0], scratch[1], scratch[2]
    for i in range(n):
        nearest[i] = _nearest_square(points, i, caps, squares)
    best_square, work, block = 0.0, n * points.size // 2, costs[:0]
    while True:
        least, i, overlapping = np.inf, 0, 0
        for j in range(n):
            square = nearest[j] if nearest[j] < clearance[rows[j]] else clearance[rows[j]]
            least = square if square < least else least
            if square < goal:
                overlapping += 1
                i = j if below(random, overlapping) == 0 else i  # Reservoir sampling.
        if least > best_square:
            best_square = least
            for j in range(n):
                best[j] = rows[j]
        if overlapping == 0 or work > budget:
            return best_square, work
        overlap = goal - least
        costs[rows[i]] += _PENALTY * uniform(random) * overlap * (overlap + _LINEAR_COST * goal)
        _nearest_square(points, i, caps, old_squares)
        lowest, cheapest = np.inf, 0
        for sign in (-1.0, 1.0):  # Take point i's costs off the pool, move it, and add them again.
            for first in range(0, size, _BLOCK):
                block = costs[first : first + _BLOCK]
                block_squares(pool, first, len(block), points, i, caps, squares)
                _add_costs(squares, goal, sign, block)
                if sign < 0:
                    for j in range(len(block)):
                        if block[j] < lowest:
                            lowest, cheapest = block[j], first + j
            rows[i] = cheapest
            for k in range(p):
                points[k, i] = pool[k, cheapest]
        for j in range(n):
            if old_squares[j] <= nearest[j] and j != i:  # Point i was its nearest neighbour.
                nearest[j] = _nearest_square(points, j, caps, squares)
                work += points.size // 2
        nearest[i] = _nearest_square(points, i, caps, squares)
        for j in range(n):
            nearest[j] = squares[j] if squares[j] < nearest[j] else nearest[j]
        work += size * (p + 4) // 3 + points.size + 4 * n + 100


@kernel
def move_away(
    points: Floats,
    clearance: Floats,
    pool: Floats,
    pool_clearance: Floats,
    caps: Floats,
    taken: Ints,
    squares: Floats,
) -> None:
    """Point i takes any of the pool's i, i + n, … that is farther from its nearest neighbour."""
    p, n = points.shape
    for i in range(n):
        current = _nearest_square(points, i, caps, squares)
        current = current if current < clearance[i] else clearance[i]
        for row in range(i, len(pool_clearance), n):
            if pool_clearance[row] > current * _LEAST_GAIN:
                block_squares(points, plain_int(0), n, pool, row, caps, squares)
                least = squares[i] = pool_clearance[row]
                for j in range(n):
                    least = squares[j] if squares[j] < least else least
                if least > current * _LEAST_GAIN:
                    current, taken[i] = least, row
                    for k in range(p):
                        points[k, i] = pool[k, row]


@kernel
def list_obstacles(
    points: Floats, earlier: Floats, caps: Floats, cutoff: float, rows: Floats, squares: Floats
) -> int:
    """Write the earlier runs within a squared distance of each point as obstacles to it."""
    count, continuous = 0, rows.shape[1] - 3
    for i in range(points.shape[1]):
        block_squares(earlier, plain_int(0), earlier.shape[1], points, i, caps, squares)
        for j in range(earlier.shape[1]):
            if squares[j] < cutoff and count < len(rows):
                rows[count, 0], rows[count, 1], rows[count, 2] = i, -squares[j], 1.0
                for k in range(continuous):
                    rows[count, 1] += points[k, i] * (points[k, i] - 2 * earlier[k, j])
                    rows[count, 3 + k] = 2 * earlier[k, j]
                count += 1
    return count
