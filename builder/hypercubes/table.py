"""A Latin design as the swapping kernels see it: in single precision, in units of about ρ."""

import math
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Floats, Ints, Singles
from ..kernels.jit import inlined_kernel, inner_kernel, kernel, plain_int
from ..kernels.lanes import Lanes, filled, greater, highest, lesser, load, store, total
from ..kernels.randomness import State, uniform
from ..kernels.vectors import LANES, aligned, padded
from .columns import Columns

# Rows of `Table.scratch`. A slack is the goal less a squared distance, so overlaps are positive.
GOAL, OWN, OTHER, COST = range(4)
FAR = 1e15
# A longer gap between neighbouring values makes no difference, and would cost precision.
_LONGEST_GAP = 4.0


class Table(NamedTuple):
    points: Singles  # p rows: the runs, the earlier runs, and padding.
    ranks: Ints
    holders: Ints  # holders[k, r] is the run that has rank r in column k.
    ordered: int  # Columns from this one on are nominal.
    caps: Singles  # The square that two different categories are apart.
    ties: Floats  # How many ranks share a value in each column.
    density: Floats  # Ranks for each unit of length.
    slices: Ints  # For each column, how many neighbouring ranks belong to different slices.
    scratch: Singles


class Layout:
    """Lays designs out as tables. A table's columns are the space's, with the nominal ones last."""

    def __init__(self, columns: Columns, weights: Floats | None = None) -> None:
        space, n = columns.space, columns.n
        weights = space.weights if weights is None else weights
        self.columns, self.unit = columns, _grid_spacing(columns, weights)
        self.order = np.argsort(space.nominal, kind="stable")
        places = np.hstack([columns.values, columns.earlier.T])
        for k, nominal in enumerate(space.nominal):
            distinct, where = np.unique(places[k], return_inverse=True)
            gaps = np.diff(distinct, prepend=distinct[0]) * (weights[k] / self.unit)
            places[k] = np.cumsum(
                _LONGEST_GAP + 0 * gaps if nominal else gaps.clip(0, _LONGEST_GAP)
            )[where]
        self._places = places[self.order]
        own, count = self._places[:, :n], places.shape[1]
        scratch = aligned(COST + 1, padded(count))
        scratch[GOAL, count:] = -FAR
        caps = np.minimum(weights / self.unit, _LONGEST_GAP) ** 2
        gaps = np.diff(own, axis=1)
        self.finest = float(np.min(gaps[gaps > 0] ** 2, initial=caps.max()))
        self.table = Table(
            aligned(space.p, padded(count)),
            np.empty((space.p, n), dtype=np.int64),
            np.empty((space.p, n), dtype=np.int64),
            space.p - int(space.nominal.sum()),
            caps[self.order].astype(np.float32),
            n / (1 + np.count_nonzero(gaps, axis=1)),
            n / np.maximum(np.ptp(own, axis=1), 1e-9),
            np.array([columns.slices if space.levels[k] is None else 1 for k in self.order]),
            scratch,
        )
        self.table.points[:, n:count] = self._places[:, n:]

    def lay(self, ranks: Ints) -> Table:
        table, n = self.table, self.columns.n
        table.ranks[:] = ranks[self.order]
        rows = np.arange(len(ranks))[:, None]
        table.holders[rows, table.ranks] = np.arange(n)
        table.points[:, :n] = self._places[rows, table.ranks]
        return table

    def ranks(self, own: Ints) -> Ints:
        """A table's ranks, in the space's order."""
        return own[np.argsort(self.order)]

    def least_square(self, ranks: Ints) -> float:
        """In the table's units."""
        return survey(self.lay(ranks), 0.0, 0.0)[0]


def _grid_spacing(columns: Columns, weights: Floats) -> float:
    """The spacing of a square grid that has room for the runs, which is near ρ."""
    sizes = np.array([axis.size for axis in columns.space.axes], dtype=np.float64)
    spacings = weights.max() * 0.9 ** np.arange(3000)
    spacings = spacings[spacings > weights.min() * 1e-7, None]
    counts = np.where(columns.space.nominal & (weights >= spacings), sizes, 1 + weights / spacings)
    room = np.log(np.minimum(counts, sizes)).sum(axis=1)
    needed = min(math.log(columns.n + len(columns.earlier)), room[-1]) - 1e-9
    return float(spacings[np.argmax(room >= needed), 0])


@inner_kernel
def find_slack(table: Table, i: int, row: int) -> None:
    points, scratch = table.points, table.scratch
    for x in range(0, points.shape[1], LANES):
        slack = load(scratch, GOAL, x)
        for k in range(table.ordered):
            offset = load(points, k, x) - filled(points[k, i])
            slack -= offset * offset
        for k in range(table.ordered, len(points)):
            offset = load(points, k, x) - filled(points[k, i])
            slack -= lesser(offset * offset, filled(table.caps[k]))
        store(scratch, row, x, slack)
    scratch[row, i] = -FAR


@inlined_kernel
def price(slack: Lanes, toll: Lanes) -> Lanes:
    overlap = greater(slack, filled(0))
    return overlap * (overlap + toll)


@inlined_kernel
def closing(places: Lanes, a: float, b: float, cap: float) -> Lanes:
    """How much nearer, in squares, a run comes by moving from a to b. A cap of 0 is none."""
    if cap == 0:
        return filled(b - a + b - a) * (places - filled((a + b) * np.float32(0.5)))
    before, after = places - filled(a), places - filled(b)
    return lesser(before * before, filled(cap)) - lesser(after * after, filled(cap))


@kernel
def survey(table: Table, goal: float, toll: float) -> tuple[float, float]:
    """Set the goal and each run's cost. Returns the least squared distance and the mean cost."""
    scratch, n = table.scratch, table.ranks.shape[1]
    for x in range(scratch.shape[1]):
        scratch[GOAL, x] = goal if scratch[GOAL, x] >= 0 else -FAR
    top, costs = filled(-FAR), 0.0
    for i in range(n):
        find_slack(table, plain_int(i), plain_int(OWN))
        cost = filled(0)
        for x in range(0, scratch.shape[1], LANES):
            top = greater(top, load(scratch, OWN, x))
            cost += price(load(scratch, OWN, x), filled(toll))
        scratch[COST, i] = total(cost)
        costs += scratch[COST, i]
    return goal - highest(top), costs / n


@inlined_kernel
def partner(table: Table, i: int, k: int, reach: float, random: State) -> int:
    """A run to swap with in column k, mostly within `reach`; -1 if the draw allows no swap."""
    n, draw = table.ranks.shape[1], 2 * uniform(random) - 1
    span = 1 + reach * table.density[k] if k < table.ordered else n
    tie, count, own = table.ties[k], table.slices[k], table.ranks[k, i]
    span = 3.0 * count if span < 3 * count - 3 else span if span < n else n
    rank = own + np.int64(draw * (span * abs(draw) + 2 * tie - 2)) + (1 if draw > 0 else -1)
    if not 0 <= rank < n or (k >= table.ordered and table.slices[0] > 1):
        return -1
    j = table.holders[k, rank]
    if count > 1 and rank // count != own // count:
        # Each stretch of ranks holds one run of each slice, so only that one will do.
        for other in range(rank - rank % count, rank - rank % count + count):
            if table.points[-1, table.holders[k, other]] == table.points[-1, i]:
                j = table.holders[k, other]
    return j if table.points[k, j] != table.points[k, i] else -1


@inlined_kernel
def exchange(table: Table, k: int, i: int, j: int) -> None:
    points, ranks = table.points, table.ranks
    points[k, i], points[k, j] = points[k, j], points[k, i]
    ranks[k, i], ranks[k, j] = ranks[k, j], ranks[k, i]
    table.holders[k, ranks[k, i]], table.holders[k, ranks[k, j]] = i, j
