"""Spending a given amount of work on many short searches from different starts."""

from collections.abc import Sequence

import numpy as np

from ...catalogue.arrays import Floats
from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Entry, Staircase
from ...catalogue.record import Record
from ...catalogue.variables import nearest_level
from ..kernels.progress import report
from ..kernels.randomness import State, below, seeded, uniform
from .box import Box, box_of, least_square, move_to_hole, scatter
from .descent import workspace
from .hopping import hop
from .weighting import untie

# Work is counted in steps of roughly a nanosecond. This is `effort=1` at n = 100 and above.
_WORK = 3_000_000_000
_SLICE = 150_000_000
# With more than three variables, good designs are mostly a matter of which corners to take.
_WEIGHTED_SHARE = 0.2
_FINE_SHARE = 0.2
_POLISHING_SHARE = 0.12
# A smaller gain is not worth giving up a compact, regular design for.
_LEAST_GAIN = 1e-8


def work_for(n: int, effort: float) -> int:
    return int(effort * _WORK * min(1.0, (n / 100) ** 0.6))


def refined_record(
    space: CanonicalSpace, n: int, starts: Sequence[Record], budget: int, seed: int
) -> Record:
    """A free-form design of n points with a higher ρ than `starts[0]`, or else that record.

    The other starts may have any size; they are cut or padded to n.
    """
    incumbent = starts[0]
    if space.p == 1 or n == 2 or n == space.size:
        return incumbent  # The lattice design is the best of all designs here.
    box, random = box_of(space, incumbent.rho), seeded(seed, n)
    sources = [np.ascontiguousarray((start.points() * box.widths).T) for start in starts]
    best = _resized(box, sources[0], n, random)
    room = workspace(box, n)
    work, points, excess, patience, finished = 0, best, 0.0, 0, True
    while work < budget:
        record = least_square(best)
        report(f"refining n = {n}: {work / budget:.0%}, ρ = {incumbent.rho * record**0.5:.6g}")
        if finished:
            polishing = work > (1 - _POLISHING_SHARE) * budget
            points = best.copy() if polishing else _start(box, sources, best, random)
            work += points.size * n + 50_000
            if len(box.continuous) == 0 or uniform(random) < _WEIGHTED_SHARE * (space.p > 3):
                work += untie(box, points, best, record, min(budget // 25, 2 * _SLICE), random)
            excess = _excess(polishing or uniform(random) < _FINE_SHARE, random)
            patience = (10 + n // 2) << below(random, 3)
        if len(box.continuous):
            allowed = min(_SLICE, budget - work)
            steps, finished = hop(box, points, best, excess, patience, allowed, room, random)
            work += steps
    found = Record.of_points("free", _unit_points(space, box, best), space.weights)
    return found if found.rho > incumbent.rho * (1 + _LEAST_GAIN) else incumbent


def refined_staircase(entry: Entry, n_max: int, effort: float, seed: int) -> list[Record]:
    """Free-form records that beat the entry's for n up to `n_max`.

    One pass goes up in n and one down, so that a good design seeds both of its neighbours.
    """
    records = list(entry.records)
    sizes = range(3, min(n_max, entry.n_max) + 1)
    for share, order, offset in ((0.6, sizes, 0), (0.4, sizes[::-1], 1)):
        for n in order:
            starts = neighbouring_starts(Staircase(records), entry.lattice, n)
            found = refined_record(
                entry.space, n, starts, work_for(n, effort * share), 2 * seed + offset
            )
            if found is not starts[0]:
                records.append(found)
    return [record for record in records if record.kind == "free"]


def neighbouring_starts(best: Staircase, lattice: Staircase, n: int) -> list[Record]:
    """The record that serves n, followed by others of about that size."""
    near = [best.at(n), best.at(n - 1), best.at(n + 1), best.at(n + 2), lattice.at(n)]
    near += [record for record in lattice.records if 0.8 * n <= record.m <= 1.2 * n]
    near += [record for record in lattice.records if record.m < n][-1:]
    return list(dict.fromkeys(filter(None, near)))


def _start(box: Box, sources: list[Floats], best: Floats, random: State) -> Floats:
    n, choice = best.shape[1], uniform(random)
    if choice < 0.25:
        return best.copy()
    if choice < 0.6:
        return _resized(box, sources[below(random, len(sources))], n, random)
    points = np.empty_like(best)
    for i in range(n):
        scatter(box, points, i, random)
    return points


def _excess(fine: bool, random: State) -> float:
    """A high goal finds new arrangements; a low one tells nearly equal ones apart."""
    if fine:
        return 0.004 / 3 ** below(random, 7)
    return 0.004 * 2 ** below(random, 7)


def _resized(box: Box, source: Floats, n: int, random: State) -> Floats:
    """n of these points at random, or all of them and more in the holes."""
    m = source.shape[1]
    order = np.argsort([uniform(random) for _ in range(m)], kind="stable")
    points = np.ascontiguousarray(source[:, order[np.arange(n) % m]])
    for i in range(m, n):
        move_to_hole(box, points, i, 1.0, 20, np.ones(n), np.empty((4, n)), random)
    return points


def _unit_points(space: CanonicalSpace, box: Box, points: Floats) -> Floats:
    unit = np.clip(points.T / box.widths, 0.0, 1.0)
    for k, axis in enumerate(space.axes):
        if axis.levels:
            levels = np.array(axis.levels)
            unit[:, k] = levels[nearest_level(levels, unit[:, k])]
    return unit[np.lexsort(unit.T[::-1])]
