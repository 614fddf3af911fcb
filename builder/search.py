"""The one door to the searches, for lookups and for the sweep. Importing it loads numba.

No search imports another; what one takes from another is handed over here.
"""

from dataclasses import replace

from ..catalogue.arrays import Floats
from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.limits import exceeds
from ..catalogue.record import Record
from ..catalogue.request import Request
from .freeform import neighbouring_starts, refined_record, refined_staircase, work_for
from .interleaving.gaps import level_table
from .kernels.progress import status_line
from .latin import latin_record
from .lattice import MOST_EXHAUSTIVE_VARIABLES, lattice_record, lattice_staircase
from .paper import published_record, supplemented_lattices
from .patterns import better_pattern, pattern_staircase

__all__ = [
    "latin_design",
    "refined_design",
    "refined_staircase",
    "status_line",
    "structured_entry",
    "structured_record",
]

_COARSE_SHARE = 0.25


def structured_record(space: CanonicalSpace, n: int, method: str = "best") -> Record:
    """The lattice design with m ≥ n that the method asks for; for "best", or a better pattern."""
    if method == "paper":
        return published_record(space, n)
    table = level_table(space, equal_spacing=method == "equal_spacing")
    lattice = lattice_record(space, table, n, supplemented_lattices)
    if method != "best":
        return lattice
    return better_pattern(level_table(space), n, lattice.rho) or lattice


def structured_entry(space: CanonicalSpace, n_max: int, method: str = "best") -> Entry:
    """Structured records for every n up to `n_max` that the space allows."""
    table = level_table(space, equal_spacing=method == "equal_spacing")
    n_max, records = lattice_staircase(space, table, n_max, supplemented_lattices)
    if method == "best":
        records += pattern_staircase(table, records, n_max)
    return Entry(space, n_max, tuple(records)).pruned()


def latin_design(request: Request, lattice_runs: Floats) -> Record:
    return latin_record(request.space.canonical, lattice_runs, request.effort, request.seed)


def refined_design(request: Request, start: Record, entry: Entry | None) -> Record:
    """A free-form design with a higher ρ than `start`, or else `start`."""
    space, n, seed = request.space.canonical, request.n, request.seed
    # Past eight variables a staircase is too dear to spend on mere starts.
    if entry is None and space.p <= MOST_EXHAUSTIVE_VARIABLES:
        entry = structured_entry(space, n + n // 5 + 2, "lattice")
    starts = [start, *(neighbouring_starts(entry.best, entry.lattice, n) if entry else [])]
    effort = request.effort * min(2.0, max(1.0, 100 / n) ** 0.6)
    coarse = CanonicalSpace(
        tuple(replace(a, levels=a.levels or (0.0, 0.5, 1.0)) for a in space.axes)
    )
    # Where ρ is about as long as the axes, good designs mostly use their ends and middles.
    if coarse != space and space.p > 3 and start.rho > 0.9 and n <= coarse.size:
        lattice = structured_record(coarse, n, "lattice")
        found = refined_record(coarse, n, [lattice], work_for(n, effort * _COARSE_SHARE), seed)
        better = found.kind == "free" and exceeds(found.rho, start.rho)
        starts.insert(0 if better else 1, found)
        effort *= 1 - _COARSE_SHARE
    return refined_record(space, n, starts, work_for(n, effort), seed)
