"""Finishing a design: converged, and with round values wherever they cost no separation."""

import numpy as np

from ...catalogue.packing import DENOMINATOR
from ...catalogue.record import Record
from ...catalogue.support.arrays import Floats
from ..kernels.jit import kernel
from .box import Frame
from .descent import LOWER, UPPER
from .squares import squares_from
from .walker import CONVERGED, Walker

_NO_LOSS = 1 - 4e-12
_SIMPLE = np.unique([k / parts for parts in (*range(7, 15), 16, 100) for k in range(parts + 1)])
_SIMPLE_BOUNDS = (_SIMPLE[1:] + _SIMPLE[:-1]) / 2
# Where ρ depends on a coordinate only to second order, descent leaves it about this far off.
_NEAR = (3e-5, 2e-6, 1e-7)
_DECIMALS = 8


def tidied(frame: Frame, walker: Walker, allowance: int) -> Record:
    """The record of the walker's best design. With no `allowance` of work it is only rounded."""
    points, c = walker.best, frame.box.continuous
    if c and allowance:
        walker.limit = walker.work + allowance
        # The higher goal also pushes loose points clear of their neighbours, to be rounded.
        for excess in (3e-4, 1e-6):
            trial = points.copy()
            goal = walker.record * (1 + excess)
            if walker.squeeze(trial, goal, 0.0, CONVERGED) >= walker.record * (1 - 2e-9):
                points = max(trial, points, key=walker.least_square)
                break
        points = _on_simple_values(walker, points, allowance // 4)
    if c:
        floor = walker.least_square(points) * _NO_LOSS
        _round_loose(points, frame.box.widths[:c], frame.box.caps, floor, np.empty(walker.n))
        walker.work += 20 * c * walker.n**2
    unit, continuous = frame.runs(points), frame.order[:c]
    unit[:, continuous] = np.rint(unit[:, continuous] * DENOMINATOR) / DENOMINATOR
    return Record.of_runs(frame.space, unit)


def _on_simple_values(walker: Walker, points: Floats, allowance: int) -> Floats:
    """Pin all coordinates that are nearly simple fractions, and let the others make up for it."""
    c, vectors = walker.box.continuous, walker.workspace.vectors
    widths, reached = walker.box.widths[:c, None], walker.least_square(points)
    simple = _SIMPLE[np.searchsorted(_SIMPLE_BOUNDS, points[:c] / widths)] * widths
    off, bounds, tried = np.abs(points[:c] - simple) / widths, vectors[[LOWER, UPPER]], -1
    for near in _NEAR:
        pinned, trial = off < near, points.copy()
        if pinned.sum() == tried:
            continue
        trial[:c][pinned], tried = simple[pinned], pinned.sum()
        if walker.least_square(trial) < reached * _NO_LOSS:
            places = np.flatnonzero(pinned.T)
            vectors[LOWER, places] = vectors[UPPER, places] = simple.T.ravel()[places]
            walker.limit = walker.work + allowance
            walker.squeeze(trial, reached * (1 + 1e-10), reached * _NO_LOSS, CONVERGED)
            vectors[[LOWER, UPPER]] = bounds
        if walker.least_square(trial) >= reached * _NO_LOSS:
            return trial
    return points


@kernel
def _round_loose(
    points: Floats, widths: Floats, caps: Floats, floor: float, squares: Floats
) -> None:
    """Give each continuous coordinate the fewest decimals that keep ρ² above `floor`."""
    n, parts = points.shape[1], 1.0
    for _ in range(_DECIMALS):
        parts *= 10
        for i in range(n):
            squares_from(points, caps, i, n, squares)
            for k in range(len(widths)):
                own = points[k, i]
                position = own / widths[k] * parts
                nearest = np.float64(np.int64(position + 0.5))
                for step in range(2 if abs(position - nearest) > 1e-14 * parts else 0):
                    value = (nearest + (step if position > nearest else -step)) / parts * widths[k]
                    clashes = 0
                    for j in range(n):
                        clashes += (
                            squares[j] + (value - own) * (value + own - 2 * points[k, j]) < floor
                        )
                    if clashes == 0:
                        points[k, i] = value
                        squares_from(points, caps, i, n, squares)
                        break
