"""Studies: designs under constraints, beside earlier runs, or from a list of candidates.

Each search is an exchange algorithm (Fedorov, 1972): one run at a time is replaced by the best of a
candidate set, which is the user's table, all runs of a discrete region, or a sample of the region
from `regions` (sequential importance sampling with resample-move). Where runs can move freely, a
local search follows. This module chooses the search, and `study` builds what they all start from.

- `maximin` maximises ρ, the least distance from a new run to any other run.
- `imspe` minimises a Gaussian process's integrated mean squared prediction error.
- `mmd` minimises the maximum mean discrepancy from the region, by random Fourier features.
  `uniform` keeps it to the constrained groups, and anneals the other variables around them.

`runs` are canonical, `unit` runs are in the user's columns, and `points` are scaled for
the kernels. A `square` is a squared distance. `work` counts operations of roughly a nanosecond.
"""

from dataclasses import replace

import numpy as np

from ...catalogue.criteria.distance import separation_of_first
from ...catalogue.entry import Entry
from ...catalogue.record import Record
from ...catalogue.request import Request
from ...catalogue.support.arrays import CanonicalRuns, UnitRuns
from ...catalogue.support.progress import report
from ...catalogue.trimming import canonical_runs
from ..freeform import work_for_request
from ..latin import latin_runs
from ..surrogate import surrogate_runs
from ..ties import Moves, most_useful_runs
from .dispersion import block_squares, exchange_points
from .imspe import minimise_imspe
from .maximin import maximise_separation
from .mmd import minimise_mmd
from .mmd_candidates import unrepeated
from .study import Study, run_keys, study_of, too_few_runs
from .uniform import swapped_runs

__all__ = ["latin_study_runs", "maximin_runs", "surrogate_study_runs", "uniform_study_runs"]
__all__ += ["annealed_uniform_runs", "run_keys", "study_of", "study_record"]  # For batches.
__all__ += ["block_squares", "exchange_points", "too_few_runs", "unrepeated"]  # For selections.

_WORK = 600_000_000  # The default, from 60 runs on.
_LEAST_SHARE = 0.4  # Fewer runs get this share of it,
_SHARE_PER_RUN = 0.01  # and this much more for each.
_EARLIER_WORK_FACTOR = 2  # Earlier runs make each step of a hypercube's search dearer.
_MOST_EARLIER = 2  # For each new run. Past that, a surrogate gains more from filling the holes.
_TIES_SHARE = 0.05  # Of a Latin search's work, for the most useful design of its ρ.
_SAME_RUN = 1e-12  # Runs that are nearer differ only by rounding error.


def study_record(request: Request, runs: CanonicalRuns) -> Record:
    space, kind = request.region.canonical, request.method.kind
    record = Record.of_runs(space, runs, kind, sort=not request.batches)
    return replace(record, rho=_rho(request, runs))


def maximin_runs(request: Request, box: Entry | None) -> CanonicalRuns:
    """`box` is the space's catalogue entry without constraints, which gives a warm start."""
    study, record = study_of(request), box and box.best.at(request.n)
    if study.total == 1:
        return _on_requests_axes(request, study, _most_central(study))
    warm_start = canonical_runs(record, request.n) if record else None
    return _on_requests_axes(request, study, maximise_separation(study, warm_start, _work(request)))


def latin_study_runs(request: Request, work: float) -> CanonicalRuns:
    """Runs in the strata that the earlier ones leave empty. `work` is what a box would get."""
    region, work = request.region, _EARLIER_WORK_FACTOR * work
    earlier = region.to_canonical(request.earlier)
    runs = latin_runs(region.canonical, request.n, [], work, request.seed, earlier)
    runs = _on_steps(request, runs)
    if (rho := _rho(request, runs)) > 0:
        every_axis = np.ones(region.canonical.p, dtype=bool)
        swaps = Moves(runs[:0], ~every_axis, every_axis & ~region.canonical.nominal.any())
        return most_useful_runs(
            region.canonical, runs, earlier, rho, swaps, int(_TIES_SHARE * work)
        )
    # On a crowded grid, using the levels evenly may leave no way round the earlier runs.
    study = study_of(request)
    runs = _without_repeats(study, study.region.to_canonical(region.to_unit(runs)))
    return _on_requests_axes(request, study, runs)


def surrogate_study_runs(request: Request, work: float) -> CanonicalRuns:
    """In a box with few earlier runs, as for a Latin design; otherwise by exchange."""
    region, n, work = request.region, request.n, _EARLIER_WORK_FACTOR * work
    in_a_box = not request.space.rules and request.given.candidates is None
    if in_a_box and len(request.earlier) <= _MOST_EARLIER * n and not request.is_coarse:
        earlier = region.to_canonical(request.earlier)
        runs = _on_steps(request, surrogate_runs(region.canonical, n, work, request.seed, earlier))
        if _rho(request, runs) > 0:
            return runs
    study = study_of(request)
    runs = _most_central(study) if study.total == 1 else minimise_imspe(study, _work(request))
    return _on_requests_axes(request, study, runs)


def uniform_study_runs(request: Request, _box: Entry | None, periodic: bool) -> CanonicalRuns:
    """By swaps wherever they apply, if no run then repeats; otherwise by exchange."""
    unit = annealed_uniform_runs(request, periodic)
    return request.region.to_canonical(minimise_mmd(request) if unit is None else unit)


def annealed_uniform_runs(request: Request, periodic: bool) -> UnitRuns | None:
    """None where swaps do not apply, or leave a run repeated or outside the region."""
    if (unit := swapped_runs(request, periodic)) is not None:
        runs = request.region.to_canonical(unit)
        if _rho(request, runs) > _SAME_RUN and request.region.feasible(runs).all():
            return unit
    return None


def _rho(request: Request, runs: CanonicalRuns) -> float:
    """Over the pairs that include a new run."""
    all_runs = np.vstack([runs, request.region.to_canonical(request.earlier)])
    return separation_of_first(request.region.canonical.points(all_runs), request.n)


def _work(request: Request) -> int:
    share = min(1, _LEAST_SHARE + _SHARE_PER_RUN * request.n)
    return int(_WORK * share) + work_for_request(request.n, request.effort)


def _on_steps(request: Request, runs: CanonicalRuns) -> CanonicalRuns:
    for k in np.flatnonzero(request.region.rounded).tolist():
        runs[:, k] = request.region.snapped(k, runs[:, k])
    return runs


def _on_requests_axes(request: Request, study: Study, runs: CanonicalRuns) -> CanonicalRuns:
    """A study may follow a distribution further into its tails than the request's region does."""
    if study.region is request.region:
        return runs
    return request.region.to_canonical(study.region.to_unit(runs))


def _most_central(study: Study) -> CanonicalRuns:
    """The design of a single run: the candidate nearest to the region's centroid."""
    points = study.region.canonical.points(np.vstack([study.reference, study.candidates]))
    offsets = points[len(study.reference) :] - points[: len(study.reference)].mean(axis=0)
    return study.candidates[[np.square(offsets).sum(axis=1).argmin()]]


def _without_repeats(study: Study, runs: CanonicalRuns) -> CanonicalRuns:
    """Move each repeated run, in place, to the nearest candidate that is not yet taken."""
    taken, repeats = set(run_keys(study.earlier)), []
    for i, key in enumerate(run_keys(runs)):
        if key in taken:
            repeats.append(i)
        taken.add(key)
    keys = run_keys(study.candidates)
    points = study.region.canonical.points(np.vstack([runs, study.candidates]))
    for done, i in enumerate(repeats):
        report(f"parting equal runs: {done / len(repeats):.0%}")
        squares = np.square(points[len(runs) :] - points[i]).sum(axis=1)
        row = next(row for row in np.argsort(squares, kind="stable") if keys[row] not in taken)
        runs[i] = study.candidates[row]
        taken.add(keys[row])
    return runs
