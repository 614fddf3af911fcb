"""A surrogate design in three stages: high ρ, then even projections, then low IMSPE."""

from collections.abc import Mapping

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.support.arrays import Floats, Ints
from ..hypercubes.annealing import annealed, schedule_for
from ..hypercubes.columns import ranked
from ..hypercubes.working_design import ScaledColumns
from ..kernels.randomness import seeded
from .descent import LEAST_STEPS, lower_imspe, step_work
from .marginals import distinct_and_round, warped_columns
from .projections import even_projections

_MAXIMIN_SHARE = 0.08  # Of the budget, for the first stage.
_DESCENT_SHARE = 0.78  # The most for the third. The second gets the rest.
_MOST_STEPS = 50_000  # Of the descent.
_GOAL = 0.82  # Later stages penalise distances below this share of the first stage's ρ.
_PLANE_GOAL = 0.95  # In a plane no projection competes, and annealing falls short of the best.


def surrogate_runs(
    space: CanonicalSpace,
    n: int,
    budget: float,
    seed: int,
    earlier: Floats | None = None,
    fixed: Mapping[int, Ints] | None = None,
) -> Floats:
    """n × p runs in [0, 1], which predict well together with any `earlier` runs.

    `fixed` gives whole columns of some discrete axes, as level numbers that are used equally often.
    """
    earlier = np.empty((0, space.p)) if earlier is None else earlier
    columns = warped_columns(space, n, earlier)
    random, state = np.random.default_rng([seed, n]), seeded(seed, n)
    ranks = columns.first_ranks(random)
    if fixed:
        # Slices expect the runs in the order of their categories.
        order = np.lexsort([fixed[k] for k in sorted(fixed, key=lambda k: space.axes[k].nominal)])
        columns = columns._replace(fixed=tuple(fixed))
        ranks[list(fixed)] = ranked(np.array(list(fixed.values()))[:, order])
    if space.p == 1 or len(columns.fixed) == space.p or n + len(earlier) == 1:
        return distinct_and_round(space, columns.runs(ranks))
    scaled = ScaledColumns(columns)
    square, maximin = annealed(scaled, ranks, schedule_for(n), _MAXIMIN_SHARE * budget, state)
    cost = step_work(space, n + len(earlier))
    steps = min(int(_DESCENT_SHARE * budget / cost), _MOST_STEPS)
    if steps < LEAST_STEPS or None not in space.levels:  # Only continuous values can descend.
        steps = 0
    goal = (_PLANE_GOAL if space.p == 2 else _GOAL) ** 2 * max(square, scaled.finest)
    left = (1 - _MAXIMIN_SHARE) * budget - steps * cost
    ranks = even_projections(scaled, maximin, goal, left, state)
    # On a crowded grid the penalty may not keep runs apart. Go back if ρ has halved.
    runs = columns.runs(ranks if scaled.rho_squared(ranks) > 0.25 * square else maximin)
    if steps:
        runs = lower_imspe(space, runs, earlier, scaled.unit * goal**0.5, steps, random)
    return distinct_and_round(space, runs)
