"""Refinement of one n alone, without the help that neighbouring n give each other in a sweep."""

from dataclasses import replace

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Entry
from ...catalogue.limits import exceeds
from ...catalogue.record import Record
from ..exhaustive import MOST_VARIABLES
from ..structured import lattice_record, structured_entry
from .refine import neighbouring_starts, refined_record

_COARSE_SHARE = 0.25


def refined_alone(
    space: CanonicalSpace, n: int, start: Record, entry: Entry | None, effort: int, seed: int
) -> Record:
    """A free-form design with a higher ρ than `start`, or else `start`."""
    # Past eight variables a staircase is too dear to spend on mere starts.
    if entry is None and space.p <= MOST_VARIABLES:
        entry = structured_entry(space, n + n // 5 + 2, patterns=False)
    starts = [start, *(neighbouring_starts(entry.best, entry.lattice, n) if entry else [])]
    # Small n gets less work than n = 100, but not as much less as in a sweep.
    work = effort * min(2.0, max(1.0, 100 / n) ** 0.6)
    coarse = _coarsened(space)
    # Where ρ is about as long as the axes, good designs mostly use their ends and middles.
    if coarse != space and space.p > 3 and start.rho > 0.9 and n <= coarse.size:
        found = refined_record(coarse, n, [lattice_record(coarse, n)], work * _COARSE_SHARE, seed)
        better = found.kind == "free" and exceeds(found.rho, start.rho)
        starts.insert(0 if better else 1, found)
        work *= 1 - _COARSE_SHARE
    return refined_record(space, n, starts, work, seed)


def _coarsened(space: CanonicalSpace) -> CanonicalSpace:
    """The space with each continuous axis cut down to three levels, in the same order."""
    return CanonicalSpace(tuple(replace(a, levels=a.levels or (0.0, 0.5, 1.0)) for a in space.axes))
