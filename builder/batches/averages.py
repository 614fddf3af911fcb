"""Batches for averages."""

from ...catalogue.request import DesignOf, Request
from ...catalogue.support.arrays import UnitRuns


def uniform_batches(request: Request, design_of: DesignOf) -> UnitRuns:
    return design_of(request.unbatched)
