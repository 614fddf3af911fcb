"""Batches for averages: annealed as batches where swaps apply, and otherwise divided afterwards."""

import numpy as np

from ...catalogue.request import DesignOf, Request
from ...catalogue.support.arrays import UnitRuns
from ..regions.discrepancy import MaximumMeanDiscrepancy
from ..studies import annealed_uniform_runs
from .assignment import batch_order
from .per_batch import per_batch_runs


def uniform_batches(request: Request, design_of: DesignOf) -> UnitRuns:
    assert request.batches
    sizes, per_batch = request.batches
    if (unit := annealed_uniform_runs(request, periodic=False)) is not None:
        return unit
    if per_batch:
        return per_batch_runs(request, design_of)
    unit, random = design_of(request.unbatched), np.random.default_rng(request.seed)
    features = MaximumMeanDiscrepancy(request.space, unit, min(sizes), random).features(unit)
    return unit[batch_order(request, unit, (features @ features.T).astype(np.float64))]
