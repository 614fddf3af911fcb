"""Live searches. Importing this module loads the builder and numba."""

from ..builder.freeform.single import refined_alone
from ..builder.latin import latin_record
from ..builder.paper import published_record
from ..builder.progress import status_line
from ..builder.structured import best_record, lattice_record, structured_entry
from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.record import Record
from .placing import canonical_runs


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
        return refined_alone(space, n, start, entry, effort, seed)


def unfold(space: CanonicalSpace, n: int, lattice: Record, effort: int, seed: int) -> Record:
    with status_line():
        return latin_record(space, canonical_runs(lattice, n), effort, seed)
