"""Latin and surrogate designs of a whole box: their starts, and the work that they are given.

By default that is less than the quicker of SciPy's and SMT's optimised Latin hypercubes takes.
"""

from collections.abc import Sequence

import numpy as np

from ...catalogue.canonical import CanonicalSpace
from ...catalogue.entry import Entry
from ...catalogue.limits import MOST_SHORT_RUNS, exceeds
from ...catalogue.methods import LATIN, SURROGATE
from ...catalogue.record import Record
from ...catalogue.request import Request
from ...catalogue.trimming import canonical_runs
from ..categories import orthogonal_columns
from ..latin import LARGE_N, is_large_with_levels, latin_runs
from ..lattice import MAX_EXHAUSTIVE_VARIABLES
from ..surrogate import surrogate_runs
from .best import best_lattice
from .second_aim import most_useful, most_useful_in_sweep

_WORK = 16_000_000  # By default, for each variable at n = 50.
_MOST_WORK = 10**10  # By default.
_EFFORT_WORK = 10**9  # The least that a unit of effort adds.
_NARROW = 3  # SMT is quickest with many runs of up to so many variables.
_NARROW_LATIN_SHARE = 0.55  # There constructed Latin designs win early,
_LEVELLED_SHARE = 0.8  # unless some variables have levels, which need annealing.
_NARROW_SURROGATE_SHARE = 0.5
_DESCENT_FACTOR = 2  # With more variables the peers leave time for a longer descent,
_MOST_DESCENDING_RUNS = 400  # until its steps grow too dear.
_DOWNWARD_SHARE = 0.2  # Of a sweep's work on Latin designs, for a second pass by falling n.


def latin_record(request: Request, stored: Entry | None, similar: Sequence[Entry]) -> Record:
    space, n = request.placement.space, request.n
    records = (entry.at(LATIN, n) for entry in ([stored] if stored else similar))
    starts = [record.points() for record in records if record]
    # A lattice knows good codes for the levels, and swaps alone cannot sort out very many runs.
    wanted = n > MOST_SHORT_RUNS or (any(space.levels) and space.p <= MAX_EXHAUSTIVE_VARIABLES)
    if wanted and space.p > 1 and not space.nominal.any():
        starts.append(canonical_runs(best_lattice(space, n), n))
    runs = latin_runs(space, n, starts, latin_work(request), request.seed)
    return most_useful(space, n, Record.of_runs(space, runs, LATIN.kind), latin_work(request))


def surrogate_record(request: Request, *_: object) -> Record:
    return _surrogate(request.placement.space, request.n, surrogate_work(request), request.seed)


def latin_records(entry: Entry, sizes: range, effort: float, seed: int) -> list[Record]:
    """A design for each of these n, each started from those of its neighbours."""
    space = entry.space
    best = {n: record for (kind, n), record in entry.sized.items() if kind == LATIN.kind}
    for turn, share in enumerate((1 - _DOWNWARD_SHARE, _DOWNWARD_SHARE)):
        for n in reversed(sizes) if turn else sizes:
            starts = [best[m].points() for m in (n, n - 1, n + 1, n - 2) if m in best]
            work = effort * _EFFORT_WORK * (n / 100) ** 0.5
            runs = latin_runs(space, n, starts, share * work, 2 * seed + turn)
            record = Record.of_runs(space, runs, LATIN.kind)
            if n not in best or exceeds(record.rho, best[n].rho):
                best[n] = record
    return [most_useful_in_sweep(space, n, best[n]) for n in sizes]


def surrogate_records(entry: Entry, sizes: range, effort: float, seed: int) -> list[Record]:
    work = effort * _EFFORT_WORK
    return [_surrogate(entry.space, n, work * (n / 100), seed) for n in sizes]


def _surrogate(space: CanonicalSpace, n: int, work: float, seed: int) -> Record:
    """Around an orthogonal array for the categories and binaries, where there is one."""
    array = orthogonal_columns(space, n, seed)
    runs = surrogate_runs(space, n, work, seed, fixed=array)
    if array and len(np.unique(runs, axis=0)) < n:  # A crowded grid may leave no room around it.
        runs = surrogate_runs(space, n, work, seed)
    return Record.of_runs(space, runs, SURROGATE.kind)


def latin_work(request: Request) -> float:
    space, n = request.placement.space, request.n
    if space.p > _NARROW or n <= LARGE_N:
        return _work(request, 1)
    return _work(
        request, _LEVELLED_SHARE if is_large_with_levels(space, n) else _NARROW_LATIN_SHARE
    )


def surrogate_work(request: Request) -> float:
    if request.placement.space.p <= _NARROW:
        return _work(request, _NARROW_SURROGATE_SHARE if request.n > LARGE_N else 1)
    return _work(request, _DESCENT_FACTOR if request.n <= _MOST_DESCENDING_RUNS else 1)


def _work(request: Request, factor: float) -> float:
    """The powers are fitted to the peers' measured times."""
    n, p = request.n, request.placement.space.p
    growth = 3 if n < 50 else (n / 50) ** 0.55 * max(1, n / 1000) ** 1.2
    work = min(_WORK * min(p, 2.4 + 0.6 * p) ** 0.95 * growth, _MOST_WORK) * factor
    return work + request.effort * max(work, _EFFORT_WORK)
