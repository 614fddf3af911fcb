"""Live searches. Importing this module loads the builder and numba."""

from ..builder.freeform.refine import neighbouring_starts, refined_record
from ..builder.latin import latin_record
from ..builder.paper import published_record
from ..builder.progress import status_line
from ..builder.structured import best_record, lattice_record, structured_entry
from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry, Staircase
from ..catalogue.record import Record
from .placing import canonical_runs

_NEIGHBOURING_SHARES = (0.8, 0.9, 0.97, 1.1)


def search(space: CanonicalSpace, n: int, method: str) -> Record:
    with status_line():
        if method == "best":
            return best_record(space, n)
        if method == "paper":
            return published_record(space, n)
        return lattice_record(space, n, equal_spacing=method == "equal_spacing")


def staircase(space: CanonicalSpace, n_max: int, method: str) -> list[Record]:
    with status_line():
        entry = structured_entry(space, n_max, method == "best", method == "equal_spacing")
        return list(entry.records)


def refine(
    space: CanonicalSpace, n: int, start: Record, entry: Entry | None, effort: int, seed: int
) -> Record:
    with status_line():
        if entry:
            others = neighbouring_starts(entry.best, entry.lattice, n)
        else:
            sizes = {int(min(max(2, share * n), space.size)) for share in _NEIGHBOURING_SHARES}
            # Past eight variables a lattice search is too dear to spend on a mere start.
            near = Staircase(lattice_record(space, size) for size in sorted(sizes) if space.p <= 8)
            others = list(near.records)
        return refined_record(space, n, [start, *others], effort, seed)


def unfold(space: CanonicalSpace, n: int, lattice: Record, effort: int, seed: int) -> Record:
    with status_line():
        return latin_record(space, canonical_runs(lattice, n), effort, seed)
