"""Choosing among the designs of a box that tie in ρ: the rival starts, and the work allowed."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Entry, Staircase
from ...catalogue.limits import exceeds
from ...catalogue.methods import method_of
from ...catalogue.record import Record
from ...catalogue.support.arrays import CanonicalRuns
from ..categories import categorical_axes, orthogonal_array
from ..patterns import best_classical_code
from ..ties import most_useful_record

_SHARE = 0.15  # Of the work that found ρ, for each eight variables.
_SWEEP_WORK = 4_000  # In a sweep: times the runs, up to 40, and the cube of the ordered axes,
_LEAST_SWEEP_WORK = 2_000_000  # whose aliasing is hardest to undo; but at least this for each axis.


def most_useful(space: CanonicalSpace, n: int, record: Record, work: float) -> Record:
    """For a live design, which took about so much `work` to find."""
    budget = int(work * _SHARE * max(1, space.p / 8))
    return most_useful_record(space, n, record, _rivals(space, n, record, ()), budget)


def most_useful_in_sweep(
    space: CanonicalSpace, n: int, record: Record, others: Sequence[Record | None] = ()
) -> Record:
    ordered = int(np.count_nonzero(~space.nominal))
    budget = max(_SWEEP_WORK * ordered**3 * min(n, 40), _LEAST_SWEEP_WORK * space.p)
    return most_useful_record(space, n, record, _rivals(space, n, record, others), budget)


def most_useful_sizes(entry: Entry, refined: list[Record], sizes: range) -> list[Record]:
    """Records that stand in for those of the entry and the refined ones, at these n.

    Sizes are taken downwards, because a new record also serves the n below it.
    """
    space, chosen = entry.space, []
    stairs = initial = Staircase([*entry.best.records, *refined], space)
    # Past these sizes only whole lattices are looked at, whose two-level axes may be aliased.
    larger = [r.m for r in stairs.records if r.m >= sizes.stop and r.s.count(2) > 1]
    for n in reversed([*range(2, sizes.stop), *larger]):
        current = stairs.at(n)
        assert current is not None
        if n < sizes.start and n > 2 and current is entry.best.at(n):
            break
        others = [r for r in (initial.at(n), entry.lattice.at(n)) if r is not current]
        if (record := most_useful_in_sweep(space, n, current, others)) is not current:
            chosen.append(record)
            stairs = Staircase([record, *(r for r in stairs.records if r.m != n)])
    return chosen


def _rivals(
    space: CanonicalSpace, n: int, record: Record, others: Sequence[Record | None]
) -> Iterator[CanonicalRuns]:
    if method_of(record.kind).stratified:
        return
    for other in dict.fromkeys(others):
        if other and not exceeds(record.rho, other.rho):
            yield other.points()
    if categorical_axes(space).all() and (array := orthogonal_array(space, n)) is not None:
        yield array
    if not space.nominal.any() and (words := best_classical_code(space.p, n)) is not None:
        yield words.astype(np.float64)
