"""Batches for separation and prediction."""

from ...catalogue.methods import Aim
from ...catalogue.request import DesignOf, Request
from ...catalogue.support.arrays import UnitRuns
from .assignment import batch_order
from .costs import centred, repulsions, similarities
from .per_batch import per_batch_runs


def spread_batches(request: Request, design_of: DesignOf) -> UnitRuns:
    assert request.batches
    if request.batches.per_batch:
        return per_batch_runs(request, design_of)
    space, unit = request.space, design_of(request.unbatched)
    if len(request.batches.sizes) == 1:
        return unit
    if request.method.aim is Aim.SEPARATION:
        return unit[batch_order(request, unit, repulsions(space, unit))]
    return unit[batch_order(request, unit, centred(similarities(space, unit, unit)))]
