"""Batches for separation and prediction: the design of the whole size, divided and then refined."""

import numpy as np

from ...catalogue.criteria.distance import separation_of_first
from ...catalogue.limits import MAX_REFINED_RUNS
from ...catalogue.methods import Aim
from ...catalogue.request import DesignOf, Request
from ...catalogue.support.arrays import UnitRuns
from ..hypercubes.columns import ranked
from ..latin import sliced_runs
from .assignment import batch_order
from .costs import centred, repulsions, similarities
from .per_batch import per_batch_runs

_WORK = 400_000  # Of each try at a sliced design, for each value in it.
_MOST_WORK = 4_000_000_000


def spread_batches(request: Request, design_of: DesignOf) -> UnitRuns:
    assert request.batches
    if request.batches.per_batch:
        return per_batch_runs(request, design_of)
    space, unit = request.space, design_of(request.unbatched)
    if len(request.batches.sizes) == 1:
        return unit
    if request.method.stratified:
        return _sliced(request, unit)
    if request.method.aim is Aim.SEPARATION:
        return unit[batch_order(request, unit, repulsions(space, unit))]
    return unit[batch_order(request, unit, centred(similarities(space, unit, unit)))]


def _sliced(request: Request, unit: UnitRuns) -> UnitRuns:
    """The nearer to sliced the division is, the less the runs must move."""
    assert request.batches
    region, n, sizes = request.region, request.n, request.batches.sizes
    runs, earlier = region.to_canonical(unit), region.to_canonical(request.earlier)
    if n <= MAX_REFINED_RUNS:
        strata = ranked(runs.T[region.continuous]).T * max(sizes) // n
        runs = runs[batch_order(request, unit, repulsions(request.space, unit), strata)]
    else:  # In turn along one axis, which divides a lattice into finer ones.
        turns = np.concatenate([np.arange(0.5, size) / size for size in sizes])
        runs = runs[runs[:, 0].argsort()[ranked(turns)]]
    work = min(_WORK * region.canonical.p * max(n, 100), _MOST_WORK) * (1 + request.effort)
    sliced = sliced_runs(region.canonical, runs, sizes, work, request.seed, earlier)
    # On a crowded grid, even batches may leave no way round repeating a run.
    repeats = separation_of_first(np.vstack([sliced, earlier]), n) < 1e-9
    return region.to_unit(runs if repeats else sliced)
