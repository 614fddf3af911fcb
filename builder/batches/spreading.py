"""Batches for separation and prediction: the design of the whole size, divided and then refined."""

import numpy as np

from ...catalogue.criteria.distance import separation_of_first
from ...catalogue.limits import MAX_REFINED_RUNS
from ...catalogue.methods import Aim
from ...catalogue.request import DesignOf, Request
from ...catalogue.support.arrays import Floats, UnitRuns
from ..hypercubes.annealing import POLISHING, annealed, schedule_for
from ..hypercubes.columns import Columns, ranked
from ..hypercubes.working_design import ScaledColumns
from ..kernels.randomness import seeded
from ..latin import sliced_runs
from ..surrogate import lower_imspe_in_batches
from .assignment import batch_order
from .costs import centred, repulsions, similarities
from .per_batch import per_batch_runs

_WORK = 400_000  # Of one annealing, for each value in the design.
_MOST_WORK = 4_000_000_000
_DESCENT_FACTOR = 3  # A descent gets so many times as much.


def spread_batches(request: Request, design_of: DesignOf) -> UnitRuns:
    assert request.batches
    if request.batches.per_batch:
        return per_batch_runs(request, design_of)
    space, unit = request.space, design_of(request.unbatched)
    if len(request.batches.sizes) == 1:
        return unit
    if request.method.stratified:
        return _sliced(request, unit)
    if request.method.aim is Aim.SEPARATION:
        unit = _with_even_categories(request, unit)
        return unit[batch_order(request, unit, repulsions(space, unit))]
    unit = unit[batch_order(request, unit, centred(similarities(space, unit, unit)))]
    if space.rules or request.given.candidates is not None:
        return unit
    region, random = request.region, np.random.default_rng(request.seed)
    runs, earlier = region.to_canonical(unit), region.to_canonical(request.earlier)
    sizes, work = request.batches.sizes, _DESCENT_FACTOR * _work(request)
    return region.to_unit(
        lower_imspe_in_batches(region.canonical, runs, earlier, sizes, region.smooth, work, random)
    )


def _work(request: Request) -> float:
    work = _WORK * request.placement.space.p * max(request.n, 100)
    return min(work, _MOST_WORK) * (1 + request.effort)


def _with_even_categories(request: Request, unit: UnitRuns) -> UnitRuns:
    """The highest ρ may use categories unevenly. Swaps in unconstrained columns win most back."""
    space, region, n = request.space, request.region, request.n
    free = ~np.isin(region.placement.columns, space.constrained_columns)
    runs, earlier = region.to_canonical(unit), region.to_canonical(request.earlier)
    values, uneven = np.sort(runs.T), False
    for k in np.flatnonzero(free & space.nominal[list(region.placement.columns)]):
        levels = np.array(region.canonical.levels[k])
        counts = (values[k, :, None] == levels).sum(axis=0)
        uneven |= np.ptp(counts) > 1
        values[k] = np.sort(np.resize(levels[np.argsort(-counts, kind="stable")], n))
    if not uneven or request.given.candidates is not None:
        return unit
    fixed, state = tuple(np.flatnonzero(~free).tolist()), seeded(request.seed, n)
    columns = Columns(region.canonical, values, earlier, fixed, batches=(n,))
    scaled, start = ScaledColumns(columns), ranked(runs.T)
    tries = [
        annealed(scaled, start, x, _work(request), state) for x in (POLISHING, schedule_for(n))
    ]
    even = columns.runs(max(tries, key=lambda item: item[0])[1])
    return unit if _repeats(even, earlier) else region.to_unit(even)


def _repeats(runs: Floats, earlier: Floats) -> bool:
    """On a crowded grid, even levels may leave no way round repeating a run."""
    return separation_of_first(np.vstack([runs, earlier]), len(runs)) < 1e-9


def _sliced(request: Request, unit: UnitRuns) -> UnitRuns:
    """The nearer to sliced the division is, the less the runs must move."""
    assert request.batches
    region, n, sizes = request.region, request.n, request.batches.sizes
    runs, earlier = region.to_canonical(unit), region.to_canonical(request.earlier)
    if n <= MAX_REFINED_RUNS:
        strata = ranked(runs.T[region.continuous]).T * max(sizes) // n
        runs = runs[batch_order(request, unit, repulsions(request.space, unit), strata)]
    else:  # In turn along one axis, which divides a lattice into finer ones.
        turns = np.concatenate([np.arange(0.5, size) / size for size in sizes])
        runs = runs[runs[:, 0].argsort()[ranked(turns)]]
    sliced = sliced_runs(region.canonical, runs, sizes, _work(request), request.seed, earlier)
    return region.to_unit(runs if _repeats(sliced, earlier) else sliced)
