"""The one door to the searches, for lookups and for the sweep. Importing it loads numba.

No search imports another; what one takes from another is handed over here.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..catalogue.canonical import CanonicalSpace
from ..catalogue.entry import Entry
from ..catalogue.limits import MAX_REFINED_RUNS
from ..catalogue.record import Record
from ..catalogue.request import METHODS, Request
from ..catalogue.space import Space
from ..catalogue.trimming import canonical_runs
from .freeform import refined_record, refined_staircase, starts_for, untwinned, work_for
from .interleaving.gaps import level_table
from .latin import latin_record
from .lattice import MOST_EXHAUSTIVE_VARIABLES, lattice_record, lattice_staircase
from .paper import published_record, supplemented_lattices
from .patterns import better_pattern, constructed_code, pattern_staircase

__all__ = ["compile_all", "find", "refined_sizes", "structured_entry", "structured_record"]

# The default refinement, in steps of about a nanosecond. Past five variables the lattice search
# takes longer anyway.
_SHORT_WORK, _SHORT_WIDE_WORK = 50_000_000, 170_000_000
# Many runs gain mostly from their starts, and need more of the time for rebuilding and rounding.
_FEW_RUNS, _MOST_SHORT_RUNS = 150, 1000
_UNTWINNING_SHARE = 0.15
_COARSE_SHARE = 0.25


def find(request: Request, own: Entry | None = None, donors: Sequence[Entry] = ()) -> Record:
    """The record for a request, given the space's own entry if that covers n, or like spaces'."""
    space, n = request.space.canonical, request.n
    if request.method == "latin":
        lattice = (own and own.lattice.at(n)) or structured_record(space, n, "lattice")
        return latin_record(space, canonical_runs(lattice, n), request.effort, request.seed)
    if request.method != "best":
        return structured_record(space, n, request.method)
    short = _SHORT_WORK if space.p <= 5 else _SHORT_WIDE_WORK
    record = own.best.at(n) if own else None
    if record is None:
        record = structured_record(space, n)
        if n <= _MOST_SHORT_RUNS:
            # Not seeded by the request: without effort, every seed gives the same ρ.
            starts = starts_for(space, n, record, None, donors, np.random.default_rng(0))
            record = refined_record(
                space, n, record, starts, short if n <= _FEW_RUNS else short // 2, 0
            )
    if request.effort:
        record = _with_effort(request, record, own, donors)
    if n <= MAX_REFINED_RUNS:
        budget = int(short * _UNTWINNING_SHARE * max(1, space.p / 8))
        record = untwinned(space, n, record, budget, constructed_code)
    return record


def refined_sizes(
    entry: Entry, sizes: range, effort: float, seed: int, donors: Sequence[Entry]
) -> list[Record]:
    """Free-form records that improve on the entry's for these n."""
    return refined_staircase(entry, sizes, effort, seed, donors, constructed_code)


def compile_all() -> None:
    """Small requests that between them call every kernel."""
    for text, n in (("C Q3", 7), ("C Q3^2 Q1^4", 20), ("C Q3^9", 20)):
        for method in METHODS:
            find(Request(Space.parse(text, 0.9), n, method))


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


def _with_effort(
    request: Request, start: Record, own: Entry | None, donors: Sequence[Entry]
) -> Record:
    space, n, seed = request.space.canonical, request.n, request.seed
    # Past eight variables a staircase is too dear to spend on mere starts.
    if own is None and space.p <= MOST_EXHAUSTIVE_VARIABLES:
        own = structured_entry(space, n + n // 5 + 2, "lattice")
    # Small n gets less work than n = 100, but not as much less as in a sweep.
    budget = work_for(10 + 4 * n, request.effort)
    stairs = (own.best, own.lattice) if own else None
    starts = list(starts_for(space, n, start, stairs, donors, np.random.default_rng(seed)))
    thirds = (replace(axis, levels=axis.levels or (0.0, 0.5, 1.0)) for axis in space.axes)
    coarse = CanonicalSpace(tuple(thirds))
    # Where ρ is about as long as the axes, good designs mostly use their ends and middles.
    if coarse != space and space.p > 3 and start.rho > 0.9 and n <= coarse.size:
        lattice, share = structured_record(coarse, n, "lattice"), int(budget * _COARSE_SHARE)
        found = refined_record(coarse, n, lattice, [], share, seed)
        starts.insert(0, found.points())
        budget -= share
    return refined_record(space, n, start, starts, budget, seed + 1)
