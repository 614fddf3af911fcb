"""What is left to do for a maximin design once ρ is settled."""

import numpy as np

from ...catalogue.criteria.usefulness import Usefulness
from ...catalogue.support.arrays import CanonicalRuns, Flags
from ..regions.repair import neighbours
from ..ties import Moves, most_useful_runs, needs_second_aim, rows_of_unused_categories
from .dispersion import move_away
from .incumbent import Incumbent

_ROUNDS = 8  # Of spreading. All but the first
_POOL_ROUNDS = 2  # so many draw their candidates near the runs, where other runs are allowed.
_CANDIDATES = 1500  # In each round,
_CANDIDATES_WITH_FUNCTIONS = 500  # or so many where each costs a call.
_DISTANCE_DECAY = 0.6  # Each round's candidates lie this much nearer than the last's.
_HOLE = 4  # Of ρ²: the first round looks for holes of 2ρ.
_DECIMALS = (1, 2, 3, 4, 6, 8)  # That are tried, in turn.
_TIGHT = 1.001  # Of ρ²: a run this near to its neighbour is one that fixes ρ.
_TIGHT_LOSS = 4e-9  # The share of its squared distance that rounding may cost such a run,
_SLACK_LOSS = 0.02  # and any other.


def spread_slack_runs(best: Incumbent) -> None:
    """Where a few tight runs fix ρ, the others can still move further apart."""
    study, metric = best.study, best.metric
    n, region, random = study.n, study.region, study.random
    copies = 1 + (_CANDIDATES_WITH_FUNCTIONS if region.functions else _CANDIDATES) // n
    for number in range(_ROUNDS):
        if study.exhaustive or number < _POOL_ROUNDS:
            rows = best.working_pool(_HOLE) if number == 0 else len(study.pool)
            runs, feasible = study.pool[random.choice(rows, n * copies)], np.ones(n * copies, bool)
        else:
            spacing = float(np.median(best.neighbour_squares(best.runs))) ** 0.5
            distance, relax = spacing * _DISTANCE_DECAY**number, number % 2 == 0
            runs, feasible = neighbours(region, best.runs, copies, distance, random, relax)
        points, pool, taken = metric.scaled(best.runs), metric.scaled(runs), np.full(n, -1)
        clearance, pool_clearance = metric.clearance(points), metric.clearance(pool)
        pool_clearance[~feasible] = 0
        move_away(points, clearance, pool, pool_clearance, metric.caps, taken, np.empty(n))
        spread = np.where(taken[:, None] < 0, best.runs, runs[taken])
        if study.exhaustive or region.feasible_as_written(spread).all():
            best.runs = spread


def break_ties(best: Incumbent, budget: int) -> None:
    """Variables that no constraint ties to others move freely; the rest by whole runs."""
    study, region, space = best.study, best.study.region, best.study.region.canonical
    usefulness = Usefulness.of(np.vstack([best.runs, study.earlier]), space.categories)
    if not needs_second_aim(space, usefulness, study.total):
        return
    free = ~np.isin(region.placement.columns, region.space.constrained_columns)
    pool = best.runs[:0] if free.all() else _replacements(best, free)
    moves = Moves(pool, free & ~region.rounded, free)
    rho = float(best.neighbour_squares(best.runs).min()) ** 0.5
    runs = most_useful_runs(space, best.runs, study.earlier, rho, moves, budget)
    if runs is not best.runs and region.feasible_as_written(runs).all():
        best.runs = runs


def _replacements(best: Incumbent, free: Flags) -> CanonicalRuns:
    """Pool rows that crowd few runs or have unused categories, and runs at another level."""
    study, random = best.study, best.study.random
    space, rows = study.region.canonical, [best.working_pool(1.0)]
    for k in np.flatnonzero(space.nominal & ~free).tolist():
        rows += rows_of_unused_categories(study.pool[:, k], best.runs[:, k], random)
    pool = study.pool[np.concatenate(rows)]
    levelled = [k for k, levels in enumerate(space.levels) if levels and not free[k]]
    if study.exhaustive or not levelled:
        return np.vstack([best.runs, pool])
    count = _CANDIDATES_WITH_FUNCTIONS if study.region.functions else _CANDIDATES
    variants, axes = random.choice(best.runs, count), random.choice(levelled, count)
    for k in levelled:
        variants[axes == k, k] = random.choice(np.array(space.levels[k]), np.sum(axes == k))
    variants = np.unique(variants, axis=0)
    pool = np.vstack([variants, study.subsample(pool, len(variants))])
    return np.vstack([best.runs, pool[study.region.feasible(pool)]])


def shorten_decimals(best: Incumbent) -> None:
    """Give each run the fewest decimals that keep it feasible and cost no separation."""
    region, squares = best.study.region, best.neighbour_squares(best.runs)
    floors = np.minimum(squares, _TIGHT * squares.min()) * (1 - _TIGHT_LOSS)
    floors = np.maximum(floors, squares * (1 - _SLACK_LOSS))
    free = region.smooth & np.isnan(region.linearised(best.runs, region.smooth).held)
    if not free.any():
        return
    done = np.zeros(len(squares), dtype=bool)
    for decimals in _DECIMALS:
        rounded = np.where(free, best.runs.round(decimals), best.runs)
        accepted = ~done & region.feasible_as_written(rounded) & region.feasible(rounded)
        while accepted.any():
            runs = np.where(accepted[:, None], rounded, best.runs)
            too_close = best.neighbour_squares(runs) < floors
            if not too_close.any():
                best.runs, done = runs, done | accepted
            if not (accepted & too_close).any():
                break
            accepted &= ~too_close
