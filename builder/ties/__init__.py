"""Among the designs of one ρ, the most useful: a second aim, at no cost in the first.

Objective: with ρ held, use the categories evenly, make the main effects estimable, and then raise
their D-efficiency (`catalogue/criteria/usefulness.py`). In discrete or wide spaces ρ takes few
values, so very many designs share the best.

`annealing` walks among them. Where faults remain in a box, `restarts` looks for others to walk
from. Budgets and `work` count operations of roughly a nanosecond.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.criteria.distance import separation
from ...catalogue.criteria.estimability import category_numbers
from ...catalogue.criteria.usefulness import Usefulness, parameter_count
from ...catalogue.limits import MAX_REFINED_RUNS, exceeds
from ...catalogue.methods import method_of
from ...catalogue.record import Record
from ...catalogue.support.arrays import CanonicalRuns, Flags, Floats, Ints
from ...catalogue.trimming import canonical_runs
from ..kernels.randomness import seeded
from .annealing import Moves, annealed
from .restarts import Restarts

__all__ = [
    "Moves",
    "most_useful_record",
    "most_useful_runs",
    "needs_second_aim",
    "rows_of_unused_categories",
]

_ORTHOGONAL = 0.99  # A D-efficiency above this cannot gain enough.
_LEAST_WORK = 1_000_000  # Of annealing, unless the budget is less,
_WORK = 300  # and so much more for each coordinate and run.
_RARE_ROWS = 50  # Of each unused category, so many rows of a pool are offered.
_ANNEALING_SHARE = 0.4  # Of the budget, for each walk before any restart,
_RESTARTED_SHARE = 0.04  # and for each after one.


def needs_second_aim(space: CanonicalSpace, usefulness: Usefulness, n: int) -> bool:
    if any(usefulness.faults):
        return True
    return _few_runs(space, n) and 0 < usefulness.d_efficiency < _ORTHOGONAL


def most_useful_record(
    space: CanonicalSpace, n: int, record: Record, rivals: Iterable[CanonicalRuns], budget: int
) -> Record:
    """A record of n runs and no lower ρ that is more useful than n of this one's; or else this.

    `rivals` are other designs of n or more runs. Those that are as far apart are further starts.
    """
    if n > MAX_REFINED_RUNS and not space.nominal.any():
        return record
    runs, categories = canonical_runs(record, n), space.categories
    usefulness = initial = Usefulness.of(runs, categories)
    if n == space.size or not needs_second_aim(space, initial, n):
        return record
    method, rho, none = method_of(record.kind), record.rho, runs[:0]
    if method.stratified and space.nominal.any() and not any(initial.faults):
        return record  # Swaps would undo its slices, which are worth more.

    def offer(start: CanonicalRuns, pool: CanonicalRuns, share: float) -> None:
        nonlocal runs, usefulness
        every_axis = np.ones(space.p, dtype=bool)
        moves = Moves(pool, ~every_axis if method.stratified else every_axis, every_axis)
        walked = most_useful_runs(space, start, none, rho, moves, int(share * budget))
        if (reached := Usefulness.of(walked, categories)).exceeds(usefulness):
            runs, usefulness = walked, reached

    offer(runs, record.points() if record.m > n else none, _ANNEALING_SHARE)
    if n <= MAX_REFINED_RUNS and needs_second_aim(space, usefulness, n):
        for rival in rivals:
            if not exceeds(rho, separation(space.points(rival))):
                offer(rival[:n], rival if len(rival) > n else none, _ANNEALING_SHARE)
    if n <= MAX_REFINED_RUNS and any(usefulness.faults) and not method.stratified:
        restarts = Restarts(space, n, rho, budget)
        while any(usefulness.faults) and not restarts.walker.spent:
            if (restarted := restarts.attempt(runs)) is not None:
                offer(restarted, none, _RESTARTED_SHARE)
                restarts.walker.work += int(_RESTARTED_SHARE * budget)
    if usefulness is initial:
        return record
    return replace(Record.of_runs(space, runs, method.kind), untwinned=True, credit=record.credit)


def most_useful_runs(
    space: CanonicalSpace,
    runs: CanonicalRuns,
    earlier: CanonicalRuns,
    rho: float,
    moves: Moves,
    budget: int,
) -> CanonicalRuns:
    """These runs, or others of no lower ρ that are more useful together with the earlier ones."""
    categories, total = space.categories, len(runs) + len(earlier)
    initial = Usefulness.of(np.vstack([runs, earlier]), categories)
    if not needs_second_aim(space, initial, total):
        return runs
    walked = _with_unused_categories(space, runs, earlier, moves.settable)
    if initial.faults.unevenness and not _few_runs(space, total):
        moves = Moves(moves.pool, moves.settable & space.nominal, moves.swappable & space.nominal)
    if len(moves.pool) or moves.settable.any() or moves.swappable.any():
        work = min(budget, _LEAST_WORK + _WORK * runs.size * max(space.p, total))
        walked = annealed(space, walked, earlier, rho, moves, work, seeded(len(runs)))
    reached = Usefulness.of(np.vstack([walked, earlier]), categories)
    return walked if reached.exceeds(initial) else runs


def rows_of_unused_categories(
    offered: Floats, chosen: Floats, random: np.random.Generator
) -> list[Ints]:
    """A few row numbers for each category that a pool's column has, and the runs' column lacks."""
    unused = np.setdiff1d(offered, chosen)
    return [random.permutation(np.flatnonzero(offered == x))[:_RARE_ROWS] for x in unused]


def _few_runs(space: CanonicalSpace, n: int) -> bool:
    """No more than a quadratic model has terms.

    More runs can show curvature. Trading their inner points for D-efficiency then costs more in
    prediction than it gains.
    """
    parameters = parameter_count(space.categories)
    return n <= parameters * (parameters + 1) // 2


def _with_unused_categories(
    space: CanonicalSpace, runs: CanonicalRuns, earlier: CanonicalRuns, settable: Flags
) -> CanonicalRuns:
    """Each unused category takes every other run of the fullest. That shortens no distance."""
    runs = runs.copy()
    for k in np.flatnonzero(settable & space.nominal).tolist():
        size = int(space.categories[k])
        used = category_numbers(np.append(runs[:, k], earlier[:, k]), size)
        for unused in np.setdiff1d(np.arange(size), used).tolist():
            numbers = category_numbers(runs[:, k], size)
            fullest = np.flatnonzero(numbers == np.bincount(numbers).argmax())
            runs[fullest[1::2], k] = unused / (size - 1)
    return runs
