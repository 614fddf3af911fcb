"""A Latin design as the annealers hold it, and the overlap energy of its pairs of runs.

Coordinates are in single precision, in units of about ρ, and sixteen pairs (`Lanes`) are done at
once. A pair at distance d has the overlap goal − d², and has energy only if that is positive.
"""

import math
from typing import NamedTuple

import numpy as np

from ...catalogue.support.arrays import Flags, Floats, Ints, Singles
from ..kernels.jit import inlined_kernel, inner_kernel, kernel, plain_int
from ..kernels.lanes import Lanes, filled, greater, highest, lesser, load, store, total
from ..kernels.randomness import State, uniform
from ..kernels.vectors import LANES, aligned, padded
from .columns import Columns

# Rows of `scratch`: the overlaps of a swap's two runs with all others; each run's energy; and then
# a row for each batch, with the goal between a run of that batch and each other run.
FIRST, SECOND, ENERGY, _GOAL = range(4)
NO_PAIR = -1e15  # The overlap of a run with itself, or with padding.
_LONGEST_GAP = 4.0  # Between neighbouring values. More makes no difference, and costs precision.


class WorkingDesign(NamedTuple):
    points: Singles  # A row for each variable: the runs, the earlier runs, and padding.
    ranks: Ints
    run_at: Ints  # run_at[k, r] is the run that has rank r in variable k.
    ordered: int  # Variables from this one on are nominal.
    caps: Singles  # The squared distance between two categories; 0 for an ordered variable.
    repeats: Floats  # How many ranks share a value of each variable.
    density: Floats  # Ranks for each unit of length.
    slices: Ints  # For each variable, how many neighbouring ranks belong to different slices.
    fixed: Flags  # The variables that are never swapped.
    scratch: Singles
    batch: Ints  # Of each run. Without batches, all runs are in one.
    sizes: Ints  # Of the batches.
    margins: Singles  # Batches × runs: what their goal adds to the common one, and ρ² leaves out.


class ScaledColumns:
    """Weighted columns in multiples of `unit`, with the nominal ones last (`order`).

    `finest` is the least squared gap between two values. All calls share one working `design`.
    """

    def __init__(self, columns: Columns, weights: Floats | None = None) -> None:
        space, n = columns.space, columns.n
        weights = space.weights if weights is None else weights
        self.columns, self.unit = columns, _grid_spacing(columns, weights)
        self.order = np.argsort(space.nominal, kind="stable")
        values = np.hstack([columns.values, columns.earlier.T])
        for k, nominal in enumerate(space.nominal):
            distinct, where = np.unique(values[k], return_inverse=True)
            gaps = np.diff(distinct, prepend=distinct[0]) * (weights[k] / self.unit)
            gaps = np.full_like(gaps, _LONGEST_GAP) if nominal else gaps.clip(0, _LONGEST_GAP)
            values[k] = np.cumsum(gaps)[where]
        self._values, count = values[self.order, :n], values.shape[1]
        caps, gaps = np.minimum(weights / self.unit, _LONGEST_GAP) ** 2, np.diff(self._values)
        self.finest = float(np.min(gaps[gaps > 0] ** 2, initial=caps.max()))
        fixed = np.isin(np.arange(space.p), columns.fixed) | (space.nominal & (columns.slices > 1))
        sizes = np.array(columns.batches or [n], dtype=np.int64)
        self.design = WorkingDesign(
            points=aligned(space.p, padded(count)),
            ranks=np.empty((space.p, n), dtype=np.int64),
            run_at=np.empty((space.p, n), dtype=np.int64),
            ordered=space.p - int(space.nominal.sum()),
            caps=np.where(space.nominal, caps, 0)[self.order].astype(np.float32),
            repeats=n / (1 + np.count_nonzero(gaps, axis=1)),
            density=n / np.maximum(np.ptp(self._values, axis=1), 1e-9),
            slices=np.array([columns.slices if space.levels[k] is None else 1 for k in self.order]),
            fixed=fixed[self.order],
            scratch=aligned(_GOAL + len(sizes), padded(count)),
            batch=np.arange(len(sizes)).repeat(sizes),
            sizes=sizes,
            margins=aligned(len(sizes), padded(count)),
        )
        self.design.points[:, n:count] = values[self.order, n:]
        self.design.margins[:, count:] = NO_PAIR

    def arranged(self, ranks: Ints) -> WorkingDesign:
        """The working design, set to these ranks."""
        design, n, rows = self.design, self.columns.n, np.arange(len(ranks))[:, None]
        design.ranks[:] = ranks[self.order]
        design.run_at[rows, design.ranks] = np.arange(n)
        design.points[:, :n] = self._values[rows, design.ranks]
        return design

    def current_ranks(self) -> Ints:
        """A copy of the working design's ranks, with the variables in the space's order."""
        return self.design.ranks[np.argsort(self.order)]

    def rho_squared(self, ranks: Ints) -> float:
        """ρ² of these ranks, in multiples of `unit` squared."""
        return set_goal(self.arranged(ranks), 0.0, 0.0)[0]


def _grid_spacing(columns: Columns, weights: Floats) -> float:
    """The widest spacing at which a square grid has room for the runs, which is near ρ."""
    sizes = np.array([axis.size for axis in columns.space.axes], dtype=np.float64)
    spacings = weights.max() * 0.9 ** np.arange(3000)
    spacings = spacings[spacings > weights.min() * 1e-7, None]
    counts = np.where(columns.space.nominal & (weights >= spacings), sizes, 1 + weights / spacings)
    log_size = np.log(np.minimum(counts, sizes)).sum(axis=1)
    needed = min(math.log(columns.n + len(columns.earlier)), log_size[-1]) - 1e-9
    return float(spacings[np.argmax(log_size >= needed), 0])


@inner_kernel
def find_overlaps(design: WorkingDesign, i: int, row: int) -> None:
    """Fill a row of `scratch` with goal − d² between run i and each other run."""
    points, scratch, goals = design.points, design.scratch, _GOAL + design.batch[i]
    for x in range(0, points.shape[1], LANES):
        overlap = load(scratch, goals, x)
        for k in range(design.ordered):
            offset = load(points, k, x) - filled(points[k, i])
            overlap -= offset * offset
        for k in range(design.ordered, len(points)):
            offset = load(points, k, x) - filled(points[k, i])
            overlap -= lesser(offset * offset, filled(design.caps[k]))
        store(scratch, row, x, overlap)
    scratch[row, i] = NO_PAIR


@inlined_kernel
def pair_energy(overlap: Lanes, linear: Lanes) -> Lanes:
    """overlap² + linear × overlap, or 0 where the overlap is negative."""
    positive = greater(overlap, filled(0))
    return positive * (positive + linear)


@inlined_kernel
def overlap_rise(others: Lanes, a: float, b: float, cap: float) -> Lanes:
    """How much d² to the other runs falls as a run's value goes from a to b. Cap 0 is no cap."""
    if cap == 0:
        return filled(b - a + b - a) * (others - filled((a + b) * np.float32(0.5)))
    before, after = others - filled(a), others - filled(b)
    return lesser(before * before, filled(cap)) - lesser(after * after, filled(cap))


@kernel
def set_goal(design: WorkingDesign, goal: float, linear: float) -> tuple[float, float]:
    """Set the goal, and compute each run's energy afresh. Returns ρ², and their mean."""
    scratch, n = design.scratch, design.ranks.shape[1]
    for b in range(len(design.sizes)):
        for x in range(scratch.shape[1]):
            scratch[_GOAL + b, x] = goal + design.margins[b, x]
    deepest, energies = filled(NO_PAIR), 0.0
    for i in range(n):
        find_overlaps(design, plain_int(i), plain_int(FIRST))
        energy = filled(0)
        for x in range(0, scratch.shape[1], LANES):
            deepest = greater(deepest, load(scratch, FIRST, x))
            energy += pair_energy(load(scratch, FIRST, x), filled(linear))
        scratch[ENERGY, i] = total(energy)
        energies += scratch[ENERGY, i]
    return goal - highest(deepest), energies / n


@inlined_kernel
def propose(design: WorkingDesign, i: int, k: int, reach: float, random: State) -> int:
    """A run for i to swap variable k with, mostly within `reach`; -1 if the draw allows none."""
    n, draw = design.ranks.shape[1], 2 * uniform(random) - 1
    repeats, slices, old = design.repeats[k], design.slices[k], design.ranks[k, i]
    span = 1 + reach * design.density[k] if k < design.ordered else n  # In ranks.
    if span < 3 * slices - 3:
        span = 3.0 * slices
    elif span > n:
        span = n
    new = old + np.int64(draw * (span * abs(draw) + 2 * repeats - 2)) + (1 if draw > 0 else -1)
    if not 0 <= new < n or design.fixed[k]:
        return -1
    j = design.run_at[k, new]
    if slices > 1 and new // slices != old // slices:
        # Each stratum of ranks holds one run of each slice, and only that of i's slice will do.
        for rank in range(new - new % slices, new - new % slices + slices):
            if design.points[-1, design.run_at[k, rank]] == design.points[-1, i]:
                j = design.run_at[k, rank]
    if len(design.sizes) > 1 and design.batch[j] != design.batch[i]:
        j = _partner_in_batches(design, i, k, new)
    return j if design.points[k, j] != design.points[k, i] else -1


@inner_kernel
def _partner_in_batches(design: WorkingDesign, i: int, k: int, new: int) -> int:
    """The run of this rank, if the swap keeps both batches Latin; else the next of i's batch."""
    batch, n, old = design.batch, design.ranks.shape[1], design.ranks[k, i]
    j, stays_latin = design.run_at[k, new], design.repeats[k] == 1
    for size in (design.sizes[batch[i]], design.sizes[batch[j]]):
        stays_latin &= min(old * size // (n - 1), size - 1) == min(new * size // (n - 1), size - 1)
    while not stays_latin and batch[j] != batch[i]:
        new += 1 if new > old else -1
        j = design.run_at[k, new] if 0 <= new < n else i
    return j


@inlined_kernel
def swap(design: WorkingDesign, k: int, i: int, j: int) -> None:
    points, ranks = design.points, design.ranks
    points[k, i], points[k, j] = points[k, j], points[k, i]
    ranks[k, i], ranks[k, j] = ranks[k, j], ranks[k, i]
    design.run_at[k, ranks[k, i]], design.run_at[k, ranks[k, j]] = i, j
