"""Batches for separation and prediction."""

from ...catalogue.request import DesignOf, Request
from ...catalogue.support.arrays import UnitRuns


def spread_batches(request: Request, design_of: DesignOf) -> UnitRuns:
    return design_of(request.unbatched)
