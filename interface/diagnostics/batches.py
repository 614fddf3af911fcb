"""The measures of each batch of a run sheet: alone, and with the batches before it."""

import math
from dataclasses import dataclass

import numpy as np

from maximin_atlas.catalogue.criteria.distance import separation, separation_of_first
from maximin_atlas.catalogue.limits import printed
from maximin_atlas.catalogue.support.arrays import Floats
from maximin_atlas.catalogue.variables import Value
from maximin_atlas.lookup.outlines import Coverage

from ..inputs.runs import Runs
from ..inputs.runs.carrying import carried_cells
from ..wording import batch_heading, counted

_MOST_BATCHES = 100  # With more, they are not measured one by one.


@dataclass(frozen=True)
class BatchMeasures:
    """As in `Assessment`. Those `so_far` are of this batch together with all before it."""

    batch: Value | None
    n: int
    rho: float
    rho_so_far: float
    average_error: float | None
    average_error_so_far: float | None

    def __str__(self) -> str:
        text = (
            f"batch {self.batch!r:.60}: {counted(self.n, 'run')}, rho = {printed(self.rho)} alone "
            f"and {printed(self.rho_so_far)} so far"
        )
        if self.average_error is None or self.average_error_so_far is None:
            return text
        return (
            f"{text}; averages err {self.average_error:.2g} and {self.average_error_so_far:.2g} "
            "times as much as over random runs"
        )


def batch_measures(runs: Runs, coverage: Coverage | None) -> tuple[BatchMeasures, ...]:
    """Numbered batches come in their order, and others as they first appear."""
    labels = _batch_labels(runs)
    rows_of: dict[Value | None, list[int]] = {}
    for row, label in enumerate(labels):
        rows_of.setdefault(label, []).append(row)
    if all(isinstance(label, int | float) for label in rows_of):
        rows_of = dict(sorted(rows_of.items()))
    if not rows_of or len(rows_of) > _MOST_BATCHES:
        return ()
    space, inside = runs.space, runs.allowed & runs.feasible
    points: Floats = space.points(runs.unit) * space.placement.scale

    def error(rows: list[int]) -> float | None:
        unit = runs.unit[rows][inside[rows]].clip(0, 1)
        return coverage.error(unit) if coverage and len(unit) else None

    measures, so_far, rho = [], list[int](), math.inf
    for label, rows in rows_of.items():
        so_far = rows + so_far
        rho = min(rho, separation_of_first(points[so_far], len(rows)))
        alone = separation(points[rows])
        measures.append(BatchMeasures(label, len(rows), alone, rho, error(rows), error(so_far)))
    return tuple(measures)


def _batch_labels(runs: Runs) -> list[Value | None]:
    """From the column that a design's sheet has them in, if there is one."""
    headings = [heading.strip().casefold() for heading in runs.cells.headings]
    for name in (batch_heading([*runs.space, "batch"]), "batch"):
        if name in headings and headings.index(name) not in runs.places.values():
            cells = runs.cells.columns[headings.index(name)].take(np.arange(len(runs)))
            return carried_cells(cells, runs.cells, runs.style)
    return []
