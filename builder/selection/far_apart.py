"""Far-apart rows of a table: the p-dispersion problem.

Objective: maximise ρ, the least distance from a chosen row to another or to an earlier run.

The start is the greedy farthest-first design (Kennard and Stone, 1969). Each round then joins the
near pairs of a pool of rows in a graph, on which `independent_set` raises ρ. `ties` chooses among
the selections of that ρ. A `square` is a squared distance, and `work` is in rough nanoseconds.
"""

import numpy as np

from ...catalogue.criteria.usefulness import MOST_PARAMETERS
from ...catalogue.limits import MAX_REFINED_RUNS
from ...catalogue.request import Request
from ...catalogue.support.arrays import Flags, Floats, Ints, UnitRuns
from ...catalogue.support.progress import report
from ..kernels.randomness import seeded
from ..studies import too_few_runs
from ..ties import Moves, most_useful_runs
from .independent_set import ABOVE, Graph, separate
from .near_pairs import BATCH, RowTree

_SAME_ROW = 5e-10  # Of the least weight: rows that are nearer differ only by rounding error.
_WORK_PER_PAIR = 40  # For each pair of rows in a short table;
_WORK, _WORK_PER_ROW = 400_000_000, 100_000  # in a long one, this and so much for each chosen row.
_LEAST_WORK, _MOST_WORK = 5_000_000, 20_000_000_000
_EFFORT_WORK = 3_000_000_000  # For each unit of effort.
_ROUNDS = 8  # The work is shared among so many pools, in a table that is too long to be one.
_POOL, _POOL_PER_ROW = 3000, 5  # A pool's least size, in all and for each chosen row.
_PROBES = 64  # The rows that are sampled to settle a graph's reach.
_MOST_ENTRIES = 30_000_000  # Of a graph.
_TIES_WORK = 20_000_000
_RARE_ROWS = 50  # Rows of each unused category that are offered to the search among ties.


def far_apart_rows(request: Request) -> Ints:
    """Raises `InfeasibleError` if fewer than n rows differ from each other and the earlier runs."""
    table, n = request.given.candidates, request.n
    assert table is not None
    random, tree = (
        np.random.default_rng([request.seed, n]),
        RowTree(request, table, np.arange(len(table))),
    )
    if n == 1 and not len(request.earlier):
        return tree.rows[[_from_centroid(tree).argmin()]]
    clearance = np.full(len(table), np.inf)
    tree.lower(clearance, tree.scaled(request.earlier))
    chosen, square = _farthest_first(request, tree, clearance, random)
    if n == len(table):
        return np.arange(n)
    work = min(_WORK_PER_PAIR * len(table) ** 2, _WORK + _WORK_PER_ROW * n + 8 * tree.work)
    work = min(max(work, _LEAST_WORK), _MOST_WORK) + request.effort * _EFFORT_WORK
    work_left, state = work if tree.work < 2 * work else 0, seeded(request.seed, n)
    while work_left > 0:
        tree.work = 0
        pool, graph = _pool_graph(request, table, tree, clearance, chosen, square, random)
        share, best = work_left if len(pool) == len(table) else work // _ROUNDS, chosen[pool]
        square, spent = separate(graph, best, share, state)
        chosen[pool] = best
        work_left -= max(spent + tree.work, work // (4 * _ROUNDS))
    if n > MAX_REFINED_RUNS or (
        len(tree.caps) > MOST_PARAMETERS // 3 and not request.space.nominal.any()
    ):
        return np.sort(tree.rows[chosen])
    others = tree.rows[_promising(tree, clearance, chosen, square, random)[:_POOL]]
    return np.sort(_most_useful(request, table, tree.rows[chosen], others, square, random))


def _from_centroid(tree: RowTree) -> Floats:
    """Each row's squared distance from the table's centroid, but for a constant."""
    squares = np.zeros(len(tree.rows))
    for values, cap in zip(tree.points, tree.caps, strict=True):
        if cap < np.inf:
            _, categories, counts = np.unique(values, return_inverse=True, return_counts=True)
            squares += cap * (1 - counts[categories] / len(values))
        else:
            squares += np.square(values - values.mean())
    return squares


def _farthest_first(
    request: Request, tree: RowTree, clearance: Floats, random: np.random.Generator
) -> tuple[Flags, float]:
    """n rows, each the farthest from all before it, and their ρ².

    The farthest rows make a shortlist. Rows are taken from it for as long as no other can be
    farther, and only then is the whole table measured from them.
    """
    n, size, table = request.n, len(clearance), request.given.candidates
    assert table is not None
    nearest, chosen, count = clearance.copy(), np.zeros(size, dtype=bool), 0
    if not len(request.earlier):
        first = _from_centroid(tree).argmax()
        chosen[first], count = True, 1
        tree.lower(nearest, tree.points[:, [first]])
    # Ties are settled at random, since in the tree's order they would crowd one side of the table.
    jitter, square = 1 + 1e-11 * random.random(size), np.inf
    same = (_SAME_ROW * request.space.weights.min() / request.space.weights.max()) ** 2
    while count < n:
        report(f"choosing rows: {count / n:.0%}")
        length = min(BATCH, 1 + size // 16, 4 * count + 8)
        shortlist = np.argpartition(nearest * jitter, -length)[-length:]
        priorities, points = (nearest * jitter)[shortlist], tree.points[:, shortlist]
        bar, taken, squares = priorities.min(), [], tree.squares_among(points) * jitter[shortlist]
        while count < n and priorities[i := priorities.argmax()] >= bar:
            if priorities[i] <= same:
                raise too_few_runs(request, count, proven=True)
            square, count = priorities[i] / jitter[shortlist[i]], count + 1
            taken.append(i)
            np.minimum(priorities, squares[i], out=priorities)
        chosen[shortlist[taken]] = True
        tree.lower(nearest, points[:, taken])
    return chosen, float(square)


def _promising(
    tree: RowTree, clearance: Floats, chosen: Flags, square: float, random: np.random.Generator
) -> Ints:
    """The other rows that are clear of the earlier runs. Those that crowd the chosen least come early."""
    costs, points, goal = np.zeros(len(chosen)), tree.points[:, chosen], _GOAL * square
    for first in range(0, points.shape[1], BATCH):
        report(f"looking for better rows: {first / points.shape[1]:.0%}")
        for _, rows, squares in tree.pairs(points[:, first : first + BATCH], goal):
            np.add.at(costs, rows, np.square(1 - squares / goal))
    others = np.flatnonzero(~chosen & (clearance * ABOVE >= square))
    keys = (costs[others] + 1e-9) * random.random(len(others)) ** _NOISE
    return others[np.argsort(keys)]


_GOAL, _NOISE, _GROW = 1.3, 0.25, 1.0


def _pool_graph(
    request: Request,
    table: UnitRuns,
    tree: RowTree,
    clearance: Floats,
    chosen: Flags,
    square: float,
    random: np.random.Generator,
) -> tuple[Ints, Graph]:
    """The chosen rows with promising others, or the whole table if it is short; and their graph."""
    extra, pool, part = max(_POOL, _POOL_PER_ROW * request.n), np.arange(len(chosen)), tree
    reach, entries = _reach(tree, square, random) if len(pool) <= 2 * extra else (0, np.inf)
    if entries > _MOST_ENTRIES:
        others, places = _promising(tree, clearance, chosen, square, random), np.argsort(tree.rows)
    while entries > _MOST_ENTRIES and extra:
        part = RowTree(request, table, tree.rows[np.append(np.flatnonzero(chosen), others[:extra])])
        pool, extra = places[part.rows], min(extra, len(others)) // 2
        reach, entries = _reach(part, square, random)
    degrees, neighbours, squares = [np.zeros(1, np.int64)], [], []
    for first in range(0, len(pool), BATCH):
        report(f"finding near rows: {first / len(pool):.0%}")
        points = part.points[:, first : first + BATCH]
        i, j, near = map(np.concatenate, zip(*part.pairs(points, reach), strict=True))
        order = np.argsort(i.astype(np.int16), kind="stable")
        order = order[(first + i != j)[order]]
        degrees.append(np.bincount(i[order], minlength=points.shape[1]))
        neighbours.append(j[order].astype(np.int32))
        squares.append(near[order])
    if part is not tree:
        tree.work += part.work
    starts, ceilings = np.concatenate(degrees).cumsum(), np.minimum(clearance[pool], reach)
    return pool, Graph(starts, np.concatenate(neighbours), np.concatenate(squares), ceilings)


def _reach(tree: RowTree, square: float, random: np.random.Generator) -> tuple[float, float]:
    """A square within which are a few times as many pairs as within this one, and about how many."""
    size = len(tree.rows)
    probes = tree.points[:, random.integers(size, size=_PROBES)]
    squares = np.concatenate([near for *_, near in tree.pairs(probes, 2 * square)])
    beyond = np.append(squares[squares > square * ABOVE**2], 2 * square)
    rank = min(int(_GROW * (len(squares) - len(beyond))) + 2 * _PROBES, len(beyond) - 1)
    reach = float(np.partition(beyond, rank)[rank])
    return reach, np.count_nonzero(squares < reach) * size / _PROBES


def _most_useful(
    request: Request,
    table: UnitRuns,
    rows: Ints,
    others: Ints,
    square: float,
    random: np.random.Generator,
) -> Ints:
    """These rows, or others of no lower ρ that use the categories and estimate main effects better."""
    space, columns = request.placement.space, list(request.placement.columns)
    offered = [rows, others]
    for k in np.array(columns)[space.nominal]:
        for unused in np.setdiff1d(table[:, k], table[rows, k]):
            offered.append(random.permutation(np.flatnonzero(table[:, k] == unused))[:_RARE_ROWS])
    pool_rows, no_axis = np.concatenate(offered), np.zeros(space.p, dtype=bool)
    pool, earlier = table[np.ix_(pool_rows, columns)], request.earlier[:, columns]
    moves = Moves(pool, no_axis, no_axis)
    runs = most_useful_runs(space, pool[: len(rows)], earlier, square**0.5, moves, _TIES_WORK)
    row_of = {run.tobytes(): row for run, row in zip(pool, pool_rows, strict=True)}
    return np.array([row_of[run.tobytes()] for run in runs])
