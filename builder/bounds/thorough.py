"""A catalogue's bounds: from those of the spaces with a variable less, and from graphs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Entry
from ...catalogue.limits import LONG_FROM, TOLERANCE, exceeds
from ...catalogue.record import Record
from ...catalogue.support.arrays import Floats
from .branching import independence
from .cells import Cells
from .quick import OUTWARDS, at_distances, outwards, quick_squares
from .slabs import with_any_slabs, with_equal_slabs

_MOST_POINTS, _MOST_CELLS = 4100, 2500
# Cells help only if their squared diagonal is under this share of ρ².
_FINE = 0.2
# For a unit of effort, in steps of about a nanosecond: for a space, for its long designs, and
# for branching at one ρ.
_WORK, _LONG_WORK, _BRANCHING = 3e9, 1.5e8, 6e7
# Where cells are no points, the next ρ² to try is lower by this share.
_COARSE_STEP = 0.04
# Squared distances this near to one that is reached differ from it only by rounding.
_TIED = 1 + 4e-10
# To save room, a bound that no design reaches has four digits, and a long one falls by 0.5%.
_DIGITS, _FEW_DIGITS, _LEAST_FALL = 12, 4, 0.995


def quickly_bounded(entry: Entry) -> Entry:
    squares = quick_squares(entry.space.axes, entry.n_max)
    return replace(entry, bounds=_as_pairs(entry.space, squares, _reached_squares(entry)))


def bounded(entry: Entry, last: int, effort: float, smaller: Sequence[Entry]) -> Entry:
    """Bounds for all its n, and any better designs that are met. Graphs serve n up to `last`."""
    space, top = entry.space, entry.n_max
    squares = np.minimum(quick_squares(space.axes, top), _stored_squares(entry, top))
    held = {own.space.key: own for own in smaller}
    for k, axis in enumerate(space.axes):
        if space.p > 1 and axis not in space.axes[:k]:
            rest, scale = space.without(k)
            own = quick_squares(rest.axes, top)
            if rest.key in held:
                own = np.minimum(own, _stored_squares(held[rest.key], top))
            own = own * (scale * (1 if space.ratio == 1 else OUTWARDS)) ** 2
            squares = np.minimum(squares, with_any_slabs(own, axis))
            squares = np.minimum(squares, with_equal_slabs(own, axis, top))
    squares, reached = at_distances(squares, space.axes), _reached_squares(entry)
    records = _lower_by_graphs(space, squares, reached, min(last, top), effort)
    return Entry(space, top, tuple(records), (), _as_pairs(space, squares, reached))


def _lower_by_graphs(
    space: CanonicalSpace, squares: Floats, reached: Floats, last: int, effort: float
) -> list[Record]:
    """At each ρ that is reached, bound how many runs can be further apart. Both arrays change."""
    cells = Cells(space, _MOST_POINTS if space.size <= _MOST_POINTS else _MOST_CELLS)
    records, left, n, tried = [], effort * _WORK, 2, math.inf
    while n <= last and left > 0 and cells.square <= _FINE * (square := reached[n - 1] * _TIED):
        most = int(np.count_nonzero(squares > square * (1 + TOLERANCE)))
        left = min(left, effort * _LONG_WORK) if n >= LONG_FROM else left
        plateau = reached[min(n, len(reached) - 1)] * _TIED**2 >= square
        if most >= n and (not cells.square or plateau or square < (1 - _COARSE_STEP) * tried):
            # Bounds say nothing of more runs than they are held for.
            most = cells.size if most == len(squares) else most
            budget = 0 if cells.square or n >= LONG_FROM else effort * _BRANCHING
            found = independence(cells.conflicts(square), n - 1, most, budget)
            if found.most < most:
                squares[found.most :] = np.minimum(squares[found.most :], square)
            left, tried = left - found.work, square
            if not cells.square and found.chosen is not None and len(found.chosen) >= n:
                record = Record.of_runs(space, cells.corners(found.chosen))
                if exceeds(record.rho, math.sqrt(square)):
                    records.append(record)
                    reached[: record.m] = np.maximum(reached[: record.m], record.rho**2)
                    continue
        n = 1 + max(n, int(np.count_nonzero(reached * _TIED**2 >= square)))
    return records


def _reached_squares(entry: Entry) -> Floats:
    records = map(entry.best.at, range(2, entry.n_max + 1))
    return np.square([math.inf, *(record.rho if record else 0.0 for record in records)])


def _stored_squares(entry: Entry, top: int) -> Floats:
    squares = np.full(top, math.inf)
    for n, bound in entry.bounds:
        squares[n - 1 :] = bound**2
    return squares


def _as_pairs(
    space: CanonicalSpace, squares: Floats, reached: Floats
) -> tuple[tuple[int, float], ...]:
    """As `Entry.bounds` holds them, rounded upwards."""
    pairs = [(1, math.inf)]
    for n, bound in enumerate(outwards(squares, space).tolist()[1:], 2):
        tight = not exceeds(bound, math.sqrt(reached[n - 1]))
        exact = tight or (n < LONG_FROM and space.size < math.inf)
        places = (_DIGITS if exact else _FEW_DIGITS) - 1 - math.floor(math.log10(bound))
        bound = float(f"{math.ceil(bound * 10.0**places)}e{-places}")
        if bound < pairs[-1][1] * (1 - 1e-10 if tight or n < LONG_FROM else _LEAST_FALL):
            pairs.append((n, bound))
    return tuple(pairs[1:])
