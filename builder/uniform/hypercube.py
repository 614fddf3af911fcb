"""A Latin hypercube on the middles of equally likely strata."""

import numpy as np

from ...catalogue.request import Request
from ...catalogue.support.arrays import Floats
from ...catalogue.variables.laws import law_of
from ..kernels.randomness import seeded
from .likeness import likeness_of
from .swaps import annealed

# In steps of roughly a nanosecond: for 50 runs of one variable, and for each unit of effort.
# It grows more slowly than the time that SciPy's optimised Latin hypercube takes.
_WORK, _EFFORT = 16_000_000, 10**9
_GROWTH_TO_50, _GROWTH_FROM_50, _GROWTH_WITH_P = 1.8, 0.85, 0.65


def uniform_runs(request: Request) -> Floats:
    """In the space's own columns. On a crowded grid runs may repeat."""
    n, space, columns = request.n, request.space, sorted(request.placement.columns)
    variables, random = space.variables, np.random.default_rng([request.seed, n])
    middles = (np.arange(n) + 0.5) / n
    unit = np.sort(np.column_stack([law_of(own).positions(middles) for own in variables]), axis=0)
    ranks = random.permuted(np.tile(np.arange(n), (len(columns), 1)), axis=1)
    if len(columns) > 1 and n > 2:
        growth = (n / 50) ** (_GROWTH_TO_50 if n < 50 else _GROWTH_FROM_50)
        work = _WORK * growth * len(columns) ** _GROWTH_WITH_P
        start = np.take_along_axis(unit[:, columns], ranks.T, axis=0)
        likeness = likeness_of([variables[k] for k in columns], start, request.periodic)
        work += request.effort * max(work, _EFFORT)
        ranks = annealed(likeness, ranks, work, seeded(request.seed, n))
    unit[:, columns] = np.take_along_axis(unit[:, columns], ranks.T, axis=0)
    return unit
