"""Designs under constraints, beside earlier runs or from candidates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...catalogue.arrays import Floats
from ...catalogue.constraints import named
from ...catalogue.distance import separation_of_first
from ...catalogue.entry import Entry
from ...catalogue.errors import InfeasibleError
from ...catalogue.record import Kind, Record
from ...catalogue.request import Request
from ...catalogue.trimming import canonical_runs
from ..freeform import separated_runs, work_for_request
from ..latin import latin_runs
from ..regions.sampling import Sample, sample_of
from ..surrogate import surrogate_runs, surrogate_runs_within
from .sized import sized_work

_STUDY_WORK = 600_000_000


def study_record(request: Request, box: Entry | None) -> Record:
    """Its ρ covers the pairs with a new run. `box` is the space's entry, without constraints."""
    region, n, seed, method = request.region, request.n, request.seed, request.method
    space, earlier = region.canonical, region.runs(request.earlier_unit)

    def rho_of(runs: Floats) -> float:
        return separation_of_first(space.points(np.vstack([runs, earlier])), n)

    runs = None
    # A few runs added to many do more for a surrogate in the holes than in the empty strata.
    in_strata = method == "latin" or (method == "surrogate" and len(earlier) <= 2 * n)
    if in_strata and not request.space.rules and request.candidates is None:
        work = 2 * sized_work(request)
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
    work = int(_STUDY_WORK * min(1, 0.4 + n / 100)) + work_for_request(n, request.effort)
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
    rules = named(request.space.rules)
    which = [f"satisfy {rules}"] * bool(rules) + ["are not among the earlier runs"] * bool(
        len(known)
    )
    message = f"n = {request.n:,} is too many: {'there are' if sample.whole else 'a search found'} "
    message += f"only {count:,} different {what}{' that ' * bool(which)}{' and '.join(which)}"
    proof = "this is proven" if sample.whole else "it is not proven that there are no more"
    return InfeasibleError(f"{message}; {proof}", sample.whole)
