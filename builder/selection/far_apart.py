"""Far-apart rows of a table: the p-dispersion problem.

Objective: maximise ρ, the least distance from a chosen row to another or to an earlier run.

The start is the greedy farthest-first design (Kennard and Stone, 1969). Each round then joins the
near pairs of a pool of rows in a graph, on which `independent_set` raises ρ. A few rows are first
exchanged as in a study. `ties` chooses among the selections of the ρ that was reached.

A `square` is a squared distance, and `work` counts operations of roughly a nanosecond.
"""

import numpy as np

from ...catalogue.errors import LimitError
from ...catalogue.limits import MAX_REFINED_RUNS, MAX_VARIABLES
from ...catalogue.request import Request
from ...catalogue.support.arrays import Floats, Ints, UnitRuns
from ...catalogue.support.progress import report
from ..kernels.randomness import seeded
from ..studies import block_squares, exchange_points, too_few_runs
from ..ties import Moves, most_useful_runs, rows_of_unused_categories
from .independent_set import ABOVE, Graph, separate
from .near_pairs import BATCH, RowTree

_FEW_COLUMNS = 12  # With more, the greedy design may have to measure n × all rows.
_PAIR_COLUMNS = 30  # A pair then costs as much as so many more columns would,
_MOST_PRODUCTS = 10**13  # and this many take about five minutes.
_SAME_ROW = 5e-10  # Of the least weight: rows that are nearer differ only by rounding error.
_WORK_PER_PAIR = 40  # For each pair of rows in a short table;
_WORK, _WORK_PER_ROW = 300_000_000, 50_000  # in a long one, this and so much for each chosen row,
_GREEDY_WORKS = 4  # and so many times that of the greedy design.
_LEAST_WORK, _MOST_WORK = 10_000_000, 20_000_000_000
_EFFORT_WORK = 3_000_000_000  # For each unit of effort.
_ROUNDS = 24  # The work is shared among so many pools, unless the whole table is one.
_POOL, _POOL_PER_ROW = 3000, 5  # The rows that a pool adds: so many, or so many for each chosen.
_POOL_GOAL = 1.4  # Of ρ²: rows are judged by their overlaps at this goal.
_PROBES = 32  # The rows that are sampled to settle a graph's reach.
_WORK_PER_ENTRY, _ENTRIES_PER_ROW = 2000, 1500  # A graph's size suits the work or the chosen rows,
_MOST_ENTRIES = 20_000_000  # up to this.
_FEW_ROWS = 30  # The walk's small steps seldom rearrange so few, and overlaps must guide them:
_EXCHANGE_SHARE = 0.7  # for this share of the work,
_EXCHANGE_GOALS = (1.16, 1.08, 1.04)  # towards these multiples of ρ² in turn.
_TIES_WORK = 20_000_000


def far_apart_rows(request: Request) -> Ints:
    """Raises `InfeasibleError` if fewer than n rows differ from each other and the earlier runs."""
    table, n = request.given.candidates, request.n
    assert table is not None
    _check_size(n, *table.shape)
    search = _Search(request, table)
    if n == 1 and not len(request.earlier):
        return search.tree.rows[[search.from_centroid().argmin()]]
    search.choose_greedily()
    if n < len(table):
        greedy_work = search.tree.work
        work = min(_WORK + _WORK_PER_ROW * n + _GREEDY_WORKS * greedy_work, _MOST_WORK)
        work = max(min(work, _WORK_PER_PAIR * len(table) ** 2), _LEAST_WORK)
        work += request.effort * _EFFORT_WORK
        if n <= _FEW_ROWS:
            search.exchange(int(_EXCHANGE_SHARE * work))
            work -= int(_EXCHANGE_SHARE * work)
        if greedy_work < 2 * max(work, _MOST_WORK):  # A round costs several times as much.
            search.walk(work)
        narrow = request.space.p <= MAX_VARIABLES
        if n <= MAX_REFINED_RUNS and (narrow or request.space.nominal.any()):
            return np.sort(search.most_useful())
    return np.sort(search.tree.rows[search.chosen])


def _check_size(n: int, length: int, width: int) -> None:
    most = _MOST_PRODUCTS // (length * (width + _PAIR_COLUMNS))
    if width > _FEW_COLUMNS and n > most:
        raise LimitError(
            f"n = {n:,} is above the limit of {most:,} far-apart rows from {length:,} rows of "
            f"{width:,} columns; choose fewer, or use at most {_FEW_COLUMNS} columns, such as the "
            "first principal components"
        )


class _Search:
    """The `chosen` rows and their ρ², `square`. Arrays follow the order of the `tree`."""

    def __init__(self, request: Request, table: UnitRuns) -> None:
        self.request, self.table = request, table
        self.random = np.random.default_rng([request.seed, request.n])
        self.state = seeded(request.seed, request.n)
        self.tree = tree = RowTree(request, table, np.arange(len(table)))
        self.places = np.argsort(tree.rows)  # Where each row of the table stands in the tree.
        self.chosen, self.square = np.zeros(len(table), dtype=bool), np.inf
        self.clearance = np.full(len(table), np.inf)  # The square to the nearest earlier run.
        for first in range(0, len(request.earlier), BATCH):
            report(f"measuring from the earlier runs: {first / len(request.earlier):.0%}")
            tree.lower(self.clearance, tree.scaled(request.earlier[first : first + BATCH]))

    def from_centroid(self) -> Floats:
        """Each row's square to the table's centroid, but for a constant."""
        squares = np.zeros(len(self.table))
        for values, cap in zip(self.tree.points, self.tree.caps, strict=True):
            if cap < np.inf:
                _, categories, counts = np.unique(values, return_inverse=True, return_counts=True)
                squares += cap * (1 - counts[categories] / len(values))
            else:
                squares += np.square(values - values.mean())
        return squares

    def choose_greedily(self) -> None:
        """Each row is the farthest from all before it.

        The farthest rows make a shortlist. Rows are taken from it for as long as no other can be
        farther, and only then is the whole table measured from them.
        """
        tree, n, nearest, count = self.tree, self.request.n, self.clearance.copy(), 0
        tree.work = 0
        if not len(self.request.earlier):
            first = self.from_centroid().argmax()
            self.chosen[first], count = True, 1
            tree.lower(nearest, tree.points[:, [first]])
        # Ties are settled at random: in the tree's order they would crowd one side of the table.
        jitter = 1 + 1e-11 * self.random.random(len(nearest))
        same = (_SAME_ROW * self.request.placement.space.weights.min()) ** 2
        while count < n:
            report(f"choosing rows: {count / n:.0%}")
            length, priorities = min(BATCH, 1 + len(nearest) // 16, 4 * count + 8), nearest * jitter
            shortlist = np.argpartition(priorities, -length)[-length:]
            priorities, jitters = priorities[shortlist], jitter[shortlist]
            points, squares = tree.points.take(shortlist, axis=1), np.empty(length)
            bar, taken = priorities.min(), []
            while count < n and priorities[i := int(priorities.argmax())] >= bar:
                if priorities[i] <= same:
                    raise too_few_runs(self.request, count, proven=True)
                self.square, count = priorities[i] / jitters[i], count + 1
                taken.append(i)
                block_squares(points, 0, length, points, i, tree.caps, squares)
                np.minimum(priorities, squares * jitters, out=priorities)
            self.chosen[shortlist[taken]] = True
            tree.lower(nearest, points[:, taken])

    def exchange(self, work: int) -> None:
        tree, attempt = self.tree, min(work // _ROUNDS, _WORK)
        while work > 0:
            report(f"exchanging rows: ρ = {self.square**0.5:.6g}")
            tree.work, others = 0, self.places[self._promising()]
            others = np.union1d(others[: _POOL // 2], self.random.permutation(others)[: _POOL // 2])
            members, best = (
                np.append(np.flatnonzero(self.chosen), others),
                np.arange(self.request.n),
            )
            pool = tree.points.take(members, axis=1), self.clearance[members], tree.caps
            for goal in _EXCHANGE_GOALS:
                rows, square, _ = exchange_points(
                    *pool, best, goal * self.square, attempt, self.state
                )
                if square > self.square:
                    best, self.square = rows, square
            self.chosen[members] = np.isin(np.arange(len(members)), best)
            work -= len(_EXCHANGE_GOALS) * attempt + tree.work // 2

    def walk(self, work: int) -> None:
        request, places, work_left = self.request, self.places, work
        most_entries = max(work // _WORK_PER_ENTRY, _ENTRIES_PER_ROW * request.n)
        while work_left > 0:
            self.tree.work = 0
            pool, reach = self._pool(min(most_entries, _MOST_ENTRIES))
            members = places[pool.rows]
            graph, best = _graph(pool, reach, self.clearance[members]), self.chosen[members]
            share = work_left if len(members) == len(places) else work // _ROUNDS
            self.square, spent = separate(graph, best, share, self.state)
            self.chosen[members] = best
            spent += self.tree.work + (0 if pool is self.tree else pool.work)
            work_left -= max(spent, work // (4 * _ROUNDS))

    def most_useful(self) -> Ints:
        """Row numbers of no lower ρ that use the categories, and estimate main effects, best."""
        table, placement, rows = self.table, self.request.placement, self.tree.rows[self.chosen]
        offered, columns = [rows, self._promising()[:_POOL]], np.array(placement.columns)
        for k in columns[placement.space.nominal]:
            offered += rows_of_unused_categories(table[:, k], table[rows, k], self.random)
        pool_rows, no_axis = np.concatenate(offered), np.zeros(len(columns), dtype=bool)
        pool, earlier = table[np.ix_(pool_rows, columns)], self.request.earlier[:, columns]
        runs, moves = pool[: len(rows)], Moves(pool, no_axis, no_axis)
        runs = most_useful_runs(placement.space, runs, earlier, self.square**0.5, moves, _TIES_WORK)
        row_of = {run.tobytes(): row for run, row in zip(pool, pool_rows, strict=True)}
        return np.array([row_of[run.tobytes()] for run in runs])

    def _promising(self) -> Ints:
        """The other rows' numbers, roughly from the least overlap with the chosen ones upwards."""
        tree, places, goal = self.tree, np.flatnonzero(self.chosen), _POOL_GOAL * self.square
        costs = np.full(len(tree.rows), 1e-9)
        for first in range(0, len(places), BATCH):
            report(f"looking for better rows: {first / len(places):.0%}")
            for _, rows, squares in tree.pairs(tree.points[:, places[first:][:BATCH]], goal):
                np.add.at(costs, rows, np.square(1 - squares / goal))
        others = np.flatnonzero(~self.chosen & (self.clearance * ABOVE >= self.square))
        tree.work += 30 * len(costs)
        noise = self.random.random(len(others)) ** 0.25  # So that each pool is a fresh one.
        return tree.rows[others[np.argsort(costs[others] * noise)]]

    def _pool(self, most_entries: int) -> tuple[RowTree, float]:
        """The whole table, or the chosen rows and promising others; and the reach of its graph."""
        count = max(_POOL, _POOL_PER_ROW * self.request.n)
        if len(self.table) <= 2 * count:
            reach, entries = self._reach(self.tree)
            if entries <= most_entries:
                return self.tree, reach
        rows, others = self.tree.rows[self.chosen], self._promising()[:count]
        while True:
            pool = RowTree(self.request, self.table, np.append(rows, others))
            reach, entries = self._reach(pool)
            if entries <= most_entries or not len(others):
                return pool, reach
            self.tree.work += pool.work
            others = others[: int(len(others) * max(0.25, 0.9 * (most_entries / entries) ** 0.5))]

    def _reach(self, pool: RowTree) -> tuple[float, float]:
        """A square that takes in half as many pairs again as ρ² does, and about how many in all."""
        probes = pool.points[:, self.random.integers(len(pool.rows), size=_PROBES)]
        squares = np.concatenate([near for *_, near in pool.pairs(probes, 2 * self.square)])
        beyond = np.append(squares[squares > self.square * ABOVE**3], 2 * self.square)
        rank = min((len(squares) - len(beyond)) // 2 + 2 * _PROBES, len(beyond) - 1)
        reach = float(np.partition(beyond, rank)[rank]) / ABOVE
        return reach, np.count_nonzero(squares < reach) * len(pool.rows) / _PROBES


def _graph(pool: RowTree, reach: float, clearance: Floats) -> Graph:
    degrees, neighbours, squares = [np.zeros(1, np.int64)], [], []
    for first in range(0, len(pool.rows), BATCH):
        report(f"finding near rows: {first / len(pool.rows):.0%}")
        points = pool.points[:, first : first + BATCH]
        i, j, near = map(np.concatenate, zip(*pool.pairs(points, reach), strict=True))
        order = np.argsort(i.astype(np.int16), kind="stable")  # A radix sort.
        order = order[(first + i != j)[order]]
        degrees.append(np.bincount(i[order], minlength=points.shape[1]))
        neighbours.append(j[order].astype(np.int32))
        squares.append(near[order])
    starts, ceilings = np.concatenate(degrees).cumsum(), np.minimum(clearance, reach)
    return Graph(starts, np.concatenate(neighbours), np.concatenate(squares), ceilings)
