"""A surrogate design: spread, then even in projection, then of low variance."""

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import Floats
from ..hypercubes.annealing import annealed, schedule_for
from ..hypercubes.table import Layout
from ..kernels.randomness import seeded
from .projections import projected
from .spacing import distinct_and_round, warped_columns
from .variance import LEAST_STEPS, less_variance, step_work

_SPREADING_SHARE, _VARIANCE_SHARE, _MOST_STEPS = 0.08, 0.78, 50_000
# The goal for ρ, as a share of the highest that these columns allow. In two variables no projection
# competes with it, and annealing falls well short of the highest.
_GOAL, _PLANE_GOAL = 0.82, 0.95


def surrogate_runs(
    space: CanonicalSpace, n: int, budget: float, seed: int, earlier: Floats | None = None
) -> Floats:
    earlier = np.empty((0, space.p)) if earlier is None else earlier
    columns = warped_columns(space, n, earlier)
    random, state = np.random.default_rng([seed, n]), seeded(seed, n)
    ranks = columns.first_ranks(random)
    if space.p == 1 or n + len(earlier) == 1:
        return distinct_and_round(space, columns.runs(ranks))
    layout = Layout(columns)
    highest, spread = annealed(layout, ranks, schedule_for(n), _SPREADING_SHARE * budget, state)
    cost = step_work(space, n + len(earlier))
    steps = min(int(_VARIANCE_SHARE * budget / cost), _MOST_STEPS)
    steps *= steps >= LEAST_STEPS and None in space.levels
    goal = (_PLANE_GOAL if space.p == 2 else _GOAL) ** 2 * max(highest, layout.finest)
    left = (1 - _SPREADING_SHARE) * budget - steps * cost
    ranks = projected(layout, spread, goal, left, state)
    # On a crowded grid the fine may not keep all runs different.
    runs = columns.runs(ranks if layout.least_square(ranks) > 0.25 * highest else spread)
    if steps:
        runs = less_variance(space, runs, earlier, layout.unit * goal**0.5, steps, random)
    return distinct_and_round(space, runs)
