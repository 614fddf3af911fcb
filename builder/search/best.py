"""Maximin designs of a whole box: which searches run, in what order, and with how much work.

Objective: maximise ρ, the least distance between two runs. The start is the catalogue's record, or
else the best interleaved lattice (Lan and He) or pattern; with nominal axes, a construction over
the categories. `freeform` refines it, and `ties` then looks for the most useful design of that ρ.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Entry
from ...catalogue.limits import LONG_FROM, MOST_SHORT_RUNS, exceeds
from ...catalogue.record import Record
from ...catalogue.request import Request
from ...catalogue.space import Space
from ...catalogue.support.arrays import CanonicalRuns, Floats
from ...catalogue.trimming import canonical_runs
from .. import freeform
from ..bounds.quick import quick_bounds
from ..categories import (
    algebraic_code,
    coset_code,
    crossed_with_categories,
    greedily_coloured,
    orthogonal_array,
)
from ..hypercubes.columns import Columns
from ..interleaving.gaps import level_table
from ..kernels.meanwhile import compiling_meanwhile
from ..lattice import MAX_EXHAUSTIVE_VARIABLES, lattice_record, lattice_staircase
from ..long import long_record
from ..paper import supplemented_lattices
from ..patterns import better_pattern, pattern_staircase
from .second_aim import most_useful, most_useful_sizes

_DEFAULT_WORK = 50_000_000  # Of a refinement without effort, in steps of about a nanosecond.
_FEW_VARIABLES = 5  # Past so many,
_DEFAULT_WIDE_WORK = 170_000_000  # a default design may take half a second and not a seventh.
_FEW_RUNS = 150  # More gain mostly from their starts, and need the time for rounding.
_COARSE_SHARE = 0.25  # Of the effort, for a design on each axis's ends and middle.
_LONG_SHARE = 0.2  # Of the effort, for the search for long designs.
_CODE_SHARE = 0.5  # Of the work, for a code over the categories.
_TABLE_CODE_WORK = 5_000_000  # For such a code at each n of a table,
_CODE_EFFORT = 500_000_000  # and for each unit of a sweep's effort.


def best_lattice(space: CanonicalSpace, n: int, equal_spacing: bool = False) -> Record:
    """The interleaved lattice design of the highest ρ with m ≥ n."""
    return lattice_record(space, level_table(space, equal_spacing), n, supplemented_lattices)


def structured_record(space: CanonicalSpace, n: int) -> Record:
    """The best lattice design, or a better nonlinear pattern."""
    table = level_table(space)
    lattice = lattice_record(space, table, n, supplemented_lattices)
    return better_pattern(table, n, lattice.rho) or lattice


def lattice_entry(space: CanonicalSpace, n_max: int, equal_spacing: bool = False) -> Entry:
    """Lattice records for every n up to `n_max` that the space allows."""
    table = level_table(space, equal_spacing)
    n_max, records = lattice_staircase(space, table, n_max, supplemented_lattices)
    return Entry(space, n_max, tuple(records)).pruned()


def structured_entry(space: CanonicalSpace, n_max: int) -> Entry:
    """As `lattice_entry`, with the patterns that are better.

    With nominal axes they are free-form records, constructed without a search over points.
    """
    if space.nominal.any():
        n_max = int(min(n_max, space.size))
        ordered_entry = structured_entry(space.ordered, n_max) if space.ordered else None
        sizes = range(n_max, 1, -1)  # Of equal records the first stays: that made for its own n.
        records = [_with_categories(space, n, ordered_entry, _TABLE_CODE_WORK, 0) for n in sizes]
        return Entry(space, n_max, tuple(records)).pruned()
    table = level_table(space)
    n_max, records = lattice_staircase(space, table, n_max, supplemented_lattices)
    records += pattern_staircase(table, records, n_max)
    return Entry(space, n_max, tuple(records)).pruned()


def best_for_request(request: Request, stored: Entry | None, similar: Sequence[Entry]) -> Record:
    space, n = request.placement.space, request.n
    record = _best_record(space, n, request.effort, request.seed, stored, similar)
    return most_useful(space, n, record, _default_work(space))


def refined_sizes(
    entry: Entry, sizes: range, effort: float, seed: int, similar: Sequence[Entry]
) -> list[Record]:
    """Free-form records that improve on the entry's for these n."""
    space, constructed = entry.space, []
    if space.nominal.any():
        ordered_entry = next((x for x in similar if x.space == space.ordered), None)
        code_work = effort * _CODE_EFFORT
        unproven = (n for n in sizes if not entry.is_optimal(n))
        constructed = [_with_categories(space, n, ordered_entry, code_work, seed) for n in unproven]
        entry = entry.merged(Entry(space, entry.n_max, tuple(constructed)))
    refined = freeform.refined_staircase(entry, sizes, effort, seed, similar)
    return constructed + refined + most_useful_sizes(entry, refined, sizes)


def _best_record(
    space: CanonicalSpace,
    n: int,
    effort: int,
    seed: int,
    stored: Entry | None,
    similar: Sequence[Entry],
) -> Record:
    """`stored` is the space's catalogue entry, and `similar` holds those of other spaces."""
    work = _default_work(space)
    record = stored.best.at(n) if stored else None
    ordered_entry = next((x for x in similar if x.space == space.ordered), None)
    if product := _unbeatable_product(space, n, effort, seed, ordered_entry):
        return record if record and not exceeds(product.rho, record.rho) else product
    if record is None:
        if space.nominal.any():
            record = _with_categories(space, n, ordered_entry, _CODE_SHARE * work, 0)
        elif n > MOST_SHORT_RUNS and not effort:
            record = structured_record(space, n)
        else:
            with compiling_meanwhile(compile_refinement):
                record = structured_record(space, n)
        if n <= MOST_SHORT_RUNS and not _meets_bound(space, n, record):
            # Not seeded by the request: without effort, every seed gives the same ρ.
            random = np.random.default_rng(0)
            starts = freeform.warm_starts_for(space, n, record, None, similar, random)
            budget = work if n <= _FEW_RUNS else work // 2
            record = freeform.refined_record(space, n, record, starts, budget, 0)
    if effort and not _meets_bound(space, n, record):
        record = _with_effort(space, n, effort, seed, record, stored, similar)
    return record


def _default_work(space: CanonicalSpace) -> int:
    return _DEFAULT_WORK if space.p <= _FEW_VARIABLES else _DEFAULT_WIDE_WORK


def compile_refinement() -> None:
    """A small search that calls every kernel of free-form refinement and of ties, and no other."""
    space = Space.parse("C Q1").canonical
    poor = Record.of_runs(space, np.column_stack([np.arange(5) / 10, np.zeros(5)]))
    freeform.refined_record(space, 5, poor, [], _DEFAULT_WORK // 10, 0)
    most_useful(space, 5, poor, _DEFAULT_WORK)


def _with_effort(
    space: CanonicalSpace,
    n: int,
    effort: int,
    seed: int,
    start: Record,
    stored: Entry | None,
    similar: Sequence[Entry],
) -> Record:
    """Spend the effort on codes, long designs and a coarse grid where they apply, then refine."""
    budget, nominal = freeform.work_for_request(n, effort), space.nominal.any()
    if nominal:
        share = int(_CODE_SHARE * budget * space.nominal.mean())
        if (code := coset_code(space, n, start.rho, share, seed)) is not None:
            start = Record.of_runs(space, code)
        budget -= share
    elif stored is None and space.p <= MAX_EXHAUSTIVE_VARIABLES:
        # Past eight variables a staircase is too dear to spend on mere starts.
        stored = lattice_entry(space, n + n // 5 + 2)
    if n >= LONG_FROM and not nominal:
        start = long_record(space, n, start, _LONG_SHARE * budget, seed)
    staircases = (stored.best, stored.lattice) if stored else None
    random = np.random.default_rng(seed)
    starts = list(freeform.warm_starts_for(space, n, start, staircases, similar, random))
    three_levels = (replace(axis, levels=axis.levels or (0.0, 0.5, 1.0)) for axis in space.axes)
    coarse = CanonicalSpace(tuple(three_levels))
    # Where ρ is about as long as the axes, good designs mostly use their ends and middles.
    if coarse != space and space.p > 3 and start.rho > 0.9 and n <= coarse.size and not nominal:
        lattice, share = best_lattice(coarse, n), int(budget * _COARSE_SHARE)
        starts.insert(0, freeform.refined_record(coarse, n, lattice, [], share, seed).points())
        budget -= share
    return freeform.refined_record(space, n, start, starts, budget, seed + 1)


def _unbeatable_product(
    space: CanonicalSpace, n: int, effort: int, seed: int, ordered_entry: Entry | None
) -> Record | None:
    """Where a category's runs are closer than any two categories, each is its own problem."""
    each, ordered = -(-n // space.combinations), space.ordered
    if not space.nominal.any() or ordered is None or each < 2:
        return None
    category_distance = space.weights[space.nominal].min() / space.weights[~space.nominal].max()
    if ordered_entry and not ordered_entry.best.at(each):
        ordered_entry = None
    record = _best_record(ordered, each, 0, 0, ordered_entry, ())
    if exceeds(record.rho, category_distance):
        return None
    if effort:
        record = _with_effort(ordered, each, effort, seed, record, ordered_entry, ())
    record = most_useful(ordered, each, record, _default_work(ordered))
    return Record.of_runs(space, crossed_with_categories(space, canonical_runs(record, each)))


def _with_categories(
    space: CanonicalSpace, n: int, ordered_entry: Entry | None, code_work: float, seed: int
) -> Record:
    """The best construction. `ordered_entry` holds designs of the axes that are not nominal."""

    def ordered_runs(count: int) -> CanonicalRuns:
        assert space.ordered
        record = ordered_entry and ordered_entry.best.at(max(count, 2))
        record = record or best_lattice(space.ordered, max(count, 2))
        return canonical_runs(record, max(count, 2))[:count]

    designs = []
    if space.ordered and n >= space.combinations:
        designs.append(crossed_with_categories(space, ordered_runs(-(-n // space.combinations))))
    elif n <= space.size:
        columns = Columns.of(space, n)
        designs.append(columns.runs(columns.first_ranks(np.random.default_rng(seed))))
    if space.ordered and n <= space.ordered.size:
        designs.append(greedily_coloured(space, ordered_runs(n)))
    plain = max((Record.of_runs(space, runs) for runs in designs), key=lambda record: record.rho)
    best = _better(space, plain, algebraic_code(space, n, plain.rho))
    if (array := orthogonal_array(space, n)) is not None:
        best = _better(space, Record.of_runs(space, array), best.points())
    if _meets_bound(space, n, best):
        return best
    code = coset_code(space, n, plain.rho, code_work + 100 * n * space.p, seed)
    return _better(space, best, code)


def _better(space: CanonicalSpace, holder: Record, runs: CanonicalRuns | None) -> Record:
    """On a tie the holder stays."""
    challenger = holder if runs is None else Record.of_runs(space, runs)
    return challenger if exceeds(challenger.rho, holder.rho) else holder


def _meets_bound(space: CanonicalSpace, n: int, record: Record) -> bool:
    """Whether a design with categories is known to be the best. Only discrete ones are tested."""
    if not space.nominal.any() or None in space.levels:
        return False
    return not exceeds(_bounds_up_to(space, 1 << n.bit_length())[n - 1], record.rho)


@lru_cache(maxsize=16)
def _bounds_up_to(space: CanonicalSpace, n_max: int) -> Floats:
    return quick_bounds(space, n_max)
