"""The one door to the searches, for lookups and for the sweep. Importing it loads numba.

No search imports another; what one takes from another is handed over here.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..catalogue.arrays import Floats
from ..catalogue.canonical import CanonicalSpace
from ..catalogue.distance import separation_of_first
from ..catalogue.entry import Entry
from ..catalogue.errors import InfeasibleError
from ..catalogue.limits import MAX_REFINED_RUNS, MOST_SHORT_RUNS, exceeds
from ..catalogue.record import SIZED, Kind, Record
from ..catalogue.request import METHODS, Request
from ..catalogue.space import Space
from ..catalogue.trimming import canonical_runs
from .categories import coloured, coset_code, repeated
from .freeform import (
    refined_record,
    refined_staircase,
    separated_runs,
    starts_for,
    untwinned,
    work_for,
)
from .hypercubes.columns import Columns
from .interleaving.gaps import level_table
from .latin import latin_runs
from .lattice import MOST_EXHAUSTIVE_VARIABLES, lattice_record, lattice_staircase
from .paper import published_record, supplemented_lattices
from .patterns import better_pattern, constructed_code, pattern_staircase
from .regions.sampling import Sample, sample_of
from .surrogate import surrogate_runs, surrogate_runs_within

__all__ = [
    "compile_all",
    "find",
    "refined_sizes",
    "sized_records",
    "structured_entry",
    "structured_record",
]

# The default refinement, in steps of about a nanosecond. Past five variables a default design may
# take half a second, and not a seventh.
_SHORT_WORK, _SHORT_WIDE_WORK = 50_000_000, 170_000_000
# Many runs gain mostly from their starts, and need more of the time for rebuilding and rounding.
_FEW_RUNS = 150
_UNTWINNING_SHARE = 0.15
_COARSE_SHARE = 0.25
_CODE_SHARE, _STAIRCASE_CODE_WORK = 0.5, 5_000_000
# A Latin or surrogate design: by default for each variable at n = 50, and for each unit of effort.
_SIZED_WORK, _MOST_SIZED_WORK, _SIZED_EFFORT = 16_000_000, 10**10, 10**9
_DOWNWARD_SHARE = 0.2
_STUDY_WORK = 600_000_000


def find(request: Request, own: Entry | None = None, donors: Sequence[Entry] = ()) -> Record:
    """The record for a request, given the space's own entry if that covers n, or like spaces'."""
    space, n = request.placement.space, request.n
    if request.study:
        return _for_study(request, own)
    if request.method in SIZED:
        return _sized(request, [own] if own else donors)
    if request.method != "best":
        return structured_record(space, n, request.method)
    return _best(space, n, request.effort, request.seed, own, donors)


def refined_sizes(
    entry: Entry, sizes: range, effort: float, seed: int, donors: Sequence[Entry]
) -> list[Record]:
    """Free-form records that improve on the entry's for these n."""
    space, built = entry.space, []
    if space.nominal.any():
        others = next((donor for donor in donors if donor.space == space.ordered), None)
        code_work = _CODE_SHARE * effort * _SIZED_EFFORT
        built = [_with_categories(space, n, others, code_work, seed) for n in sizes]
        entry = entry.merged(Entry(space, entry.n_max, tuple(built)))
    return built + refined_staircase(entry, sizes, effort, seed, donors, constructed_code)


def sized_records(
    entry: Entry, method: str, sizes: range, effort: float, seed: int
) -> list[Record]:
    """A Latin or a surrogate design for each of these n. Latin ones start from their neighbours."""
    space, held = entry.space, {n: r for (kind, n), r in entry.sized.items() if kind == method}

    def work(n: int) -> float:
        return effort * _SIZED_EFFORT * (n / 100) ** 0.5

    if method == "surrogate":
        return [
            Record.of_runs(space, surrogate_runs(space, n, work(n), seed), method) for n in sizes
        ]
    for order, share in ((sizes, 1 - _DOWNWARD_SHARE), (sizes[::-1], _DOWNWARD_SHARE)):
        for n in order:
            starts = [held[m].points() for m in (n, n - 1, n + 1, n - 2) if m in held]
            runs = latin_runs(space, n, starts, share * work(n), 2 * seed + (order.step < 0))
            record = Record.of_runs(space, runs, "latin")
            if n not in held or exceeds(record.rho, held[n].rho):
                held[n] = record
    return [held[n] for n in sizes]


def compile_all() -> None:
    """Small requests that between them call every kernel."""
    for text, n in (("C Q3", 7), ("C Q3^2 Q1^4", 20), ("C Q3^9", 20)):
        for method in METHODS:
            find(Request(Space.parse(text, 0.9), n, method))
    find(Request(Space.parse("C N3^4"), 11))
    find(Request(Space.parse("C^2", constraints="x1 < x2"), 5, earlier=np.zeros((1, 2))))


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
    """Structured records for every n up to `n_max` that the space allows.

    With nominal axes they are free-form records, constructed without a search over points.
    """
    if space.nominal.any():
        n_max = int(min(n_max, space.size))
        others = space.ordered and structured_entry(space.ordered, n_max)
        sizes = range(2, n_max + 1)
        built = (_with_categories(space, n, others, _STAIRCASE_CODE_WORK, 0) for n in sizes)
        return Entry(space, n_max, tuple(built)).pruned()
    table = level_table(space, equal_spacing=method == "equal_spacing")
    n_max, records = lattice_staircase(space, table, n_max, supplemented_lattices)
    if method == "best":
        records += pattern_staircase(table, records, n_max)
    return Entry(space, n_max, tuple(records)).pruned()


def _best(
    space: CanonicalSpace,
    n: int,
    effort: int,
    seed: int,
    own: Entry | None,
    donors: Sequence[Entry],
) -> Record:
    short = _SHORT_WORK if space.p <= 5 else _SHORT_WIDE_WORK
    record = own.best.at(n) if own else None
    others = next((donor for donor in donors if donor.space == space.ordered), None)
    if space.nominal.any() and (product := _unbeatable_product(space, n, effort, seed, others)):
        return record if record and not exceeds(product.rho, record.rho) else product
    if record is None:
        if space.nominal.any():
            record = _with_categories(space, n, others, _CODE_SHARE * short, 0)
        else:
            record = structured_record(space, n)
        if n <= MOST_SHORT_RUNS:
            # Not seeded by the request: without effort, every seed gives the same ρ.
            starts = starts_for(space, n, record, None, donors, np.random.default_rng(0))
            record = refined_record(
                space, n, record, starts, short if n <= _FEW_RUNS else short // 2, 0
            )
    if effort:
        record = _with_effort(space, n, effort, seed, record, own, donors)
    if n <= MAX_REFINED_RUNS:
        budget = int(short * _UNTWINNING_SHARE * max(1, space.p / 8))
        record = untwinned(space, n, record, budget, constructed_code)
    return record


def _with_effort(
    space: CanonicalSpace,
    n: int,
    effort: int,
    seed: int,
    start: Record,
    own: Entry | None,
    donors: Sequence[Entry],
) -> Record:
    # Small n gets less work than n = 100, but not as much less as in a sweep.
    budget, nominal = work_for(10 + 4 * n, effort), space.nominal.any()
    if nominal:
        share = int(_CODE_SHARE * budget * space.nominal.mean())
        if (code := coset_code(space, n, start.rho, share, seed)) is not None:
            start = Record.of_runs(space, code)
        budget -= share
    elif own is None and space.p <= MOST_EXHAUSTIVE_VARIABLES:
        # Past eight variables a staircase is too dear to spend on mere starts.
        own = structured_entry(space, n + n // 5 + 2, "lattice")
    stairs = (own.best, own.lattice) if own else None
    starts = list(starts_for(space, n, start, stairs, donors, np.random.default_rng(seed)))
    thirds = (replace(axis, levels=axis.levels or (0.0, 0.5, 1.0)) for axis in space.axes)
    coarse = CanonicalSpace(tuple(thirds))
    # Where ρ is about as long as the axes, good designs mostly use their ends and middles.
    if coarse != space and space.p > 3 and start.rho > 0.9 and n <= coarse.size and not nominal:
        lattice, share = structured_record(coarse, n, "lattice"), int(budget * _COARSE_SHARE)
        found = refined_record(coarse, n, lattice, [], share, seed)
        starts.insert(0, found.points())
        budget -= share
    return refined_record(space, n, start, starts, budget, seed + 1)


def _unbeatable_product(
    space: CanonicalSpace, n: int, effort: int, seed: int, others: Entry | None
) -> Record | None:
    """Where a category's runs are closer than any two categories, each is its own problem."""
    each, ordered = -(-n // space.combinations), space.ordered
    if ordered is None or each < 2:
        return None
    apart = space.weights[space.nominal].min() / space.weights[~space.nominal].max()
    others = others if others and others.best.at(each) else None
    if exceeds((record := _best(ordered, each, 0, 0, others, ())).rho, apart):
        return None
    if effort:
        record = _with_effort(ordered, each, effort, seed, record, others, ())
    return Record.of_runs(space, repeated(space, canonical_runs(record, each)))


def _with_categories(
    space: CanonicalSpace, n: int, others: Entry | None, code_work: float, seed: int
) -> Record:
    """The best of the constructions. `others` holds designs of the axes that are not nominal."""

    def ordered_runs(count: int) -> Floats:
        assert space.ordered
        record = others and others.best.at(max(count, 2))
        record = record or structured_record(space.ordered, max(count, 2), "lattice")
        return canonical_runs(record, max(count, 2))[:count]

    columns = Columns.of(space, n)
    made = [columns.runs(columns.first_ranks(np.random.default_rng(seed)))] * (n <= space.size)
    if space.ordered and n >= space.combinations:
        made = [repeated(space, ordered_runs(-(-n // space.combinations)))]
    if space.ordered and n <= space.ordered.size:
        made.append(coloured(space, ordered_runs(n)))
    best = max((Record.of_runs(space, runs) for runs in made), key=lambda record: record.rho)
    code = coset_code(space, n, best.rho, code_work + 100 * n * space.p, seed)
    return best if code is None else Record.of_runs(space, code)


def _sized_work(request: Request) -> float:
    """By default less than the quicker of SciPy's and SMT's optimised Latin hypercubes takes."""
    n, p = request.n, request.placement.space.p
    growth = 2 if n < 50 else (n / 50) ** 0.55 * max(1, n / 1000) ** 1.2
    work = min(_SIZED_WORK * p**0.95 * growth, _MOST_SIZED_WORK)
    return work + request.effort * max(work, _SIZED_EFFORT)


def _sized(request: Request, held: Sequence[Entry]) -> Record:
    space, n, seed, work = request.placement.space, request.n, request.seed, _sized_work(request)
    if request.method == "surrogate":
        return Record.of_runs(space, surrogate_runs(space, n, work, seed), "surrogate")
    starts = [record.points() for entry in held if (record := entry.at("latin", n))]
    # A lattice knows good codes for the levels, and swaps alone cannot sort out very many runs.
    wanted = n > MOST_SHORT_RUNS or (any(space.levels) and space.p <= MOST_EXHAUSTIVE_VARIABLES)
    if wanted and space.p > 1 and not space.nominal.any():
        starts.append(canonical_runs(structured_record(space, n, "lattice"), n))
    return Record.of_runs(space, latin_runs(space, n, starts, work, seed), "latin")


def _for_study(request: Request, box: Entry | None) -> Record:
    """Its ρ covers the pairs with a new run. `box` is the space's entry, without constraints."""
    region, n, seed, method = request.region, request.n, request.seed, request.method
    space, earlier = region.canonical, region.runs(request.earlier_unit)

    def rho_of(runs: Floats) -> float:
        return separation_of_first(space.points(np.vstack([runs, earlier])), n)

    runs = None
    # A few runs added to many do more for a surrogate in the holes than in the empty strata.
    in_strata = method == "latin" or (method == "surrogate" and len(earlier) <= 2 * n)
    if in_strata and not request.space.rules and request.candidates is None:
        work = 2 * _sized_work(request)
        if method == "latin":
            runs = latin_runs(space, n, [], work, seed, earlier)
        else:
            runs = surrogate_runs(space, n, work, seed, earlier)
    # On a crowded grid, using the levels evenly may leave no way round the earlier runs.
    if runs is None or rho_of(runs) == 0:
        if request.candidates is None:
            sample = sample_of(region, n, np.random.default_rng(seed))
        else:
            sample = Sample(region.runs(request.candidates), earlier[:0], True)
        runs = _chosen_for_study(request, sample, earlier, box, rho_of)
    kind: Kind = "free" if method == "best" else "latin" if method == "latin" else "surrogate"
    return replace(Record.of_runs(space, runs, kind), rho=rho_of(runs))


def _chosen_for_study(
    request: Request,
    sample: Sample,
    earlier: Floats,
    box: Entry | None,
    rho_of: Callable[[Floats], float],
) -> Floats:
    region, n, seed = request.region, request.n, request.seed
    if n == 1 and not len(earlier):
        centred = region.canonical.points(sample.inner)
        return sample.inner[[np.square(centred - centred.mean(axis=0)).sum(axis=1).argmin()]]
    work = int(_STUDY_WORK * min(1, 0.4 + n / 100)) + work_for(10 + 4 * n, request.effort)
    starts = [canonical_runs(record, n) for record in [box and box.best.at(n)] if record]
    share = 0.1 if request.method == "surrogate" else 1
    runs = separated_runs(region, sample, earlier, n, starts, int(share * work), seed)
    if (rho := rho_of(runs)) == 0:
        raise _too_few(request, sample, earlier)
    if request.method == "surrogate":
        even = surrogate_runs_within(region, sample, earlier, runs, rho, work / 2, seed)
        return even if rho_of(even) > 0 else runs
    return runs


def _too_few(request: Request, sample: Sample, earlier: Floats) -> InfeasibleError:
    known = np.unique(earlier, axis=0)
    count = len(np.unique(np.vstack([sample.runs, known]), axis=0)) - len(known)
    what = "candidates" if request.candidates is not None else "runs"
    rules = " and ".join(dict.fromkeys(rule.label for rule in request.space.rules))
    which = [f"satisfy {rules}"] * bool(rules) + ["are not among the earlier runs"] * bool(
        len(known)
    )
    message = f"n = {request.n:,} is too many: {'there are' if sample.whole else 'a search found'} "
    message += f"only {count:,} different {what}{' that ' * bool(which)}{' and '.join(which)}"
    proof = "this is proven" if sample.whole else "it is not proven that there are no more"
    return InfeasibleError(f"{message}; {proof}", sample.whole)
