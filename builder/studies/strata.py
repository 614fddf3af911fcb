"""Runs in a box that take a stratum each. Latin and surrogate ones take those left empty."""

import numpy as np

from ...catalogue.request import Request
from ...catalogue.support.arrays import Floats
from ...catalogue.support.progress import report
from ..latin import latin_runs
from ..surrogate import surrogate_runs
from ..uniform import uniform_runs
from .study import Study

# Earlier runs make each step dearer.
_WORK_FACTOR = 2
# With more earlier runs than this for each new one, a surrogate gains more from the holes.
_MOST_EARLIER = 2


def runs_in_strata(request: Request, earlier: Floats, sized_work: float) -> Floats | None:
    """None if the request calls for another search. Runs may repeat."""
    region, n, seed, work = request.region, request.n, request.seed, _WORK_FACTOR * sized_work
    if request.method == "uniform":
        return region.runs(uniform_runs(request)) if request.plain else None
    if request.method == "best" or request.space.rules or request.candidates is not None:
        return None
    if request.method == "latin":
        runs = latin_runs(region.canonical, n, [], work, seed, earlier)
    elif len(earlier) <= _MOST_EARLIER * n and not request.coarse:
        runs = surrogate_runs(region.canonical, n, work, seed, earlier)
    else:
        return None
    for k in np.flatnonzero(region.rounded).tolist():
        runs[:, k] = region.snapped(k, runs[:, k])
    return runs


def parted(study: Study, runs: Floats) -> Floats:
    """The runs, with each repeat moved to the nearest run that is not yet taken."""
    space, taken, repeats = study.region.canonical, set(map(_key, study.earlier)), []
    for i, key in enumerate(map(_key, runs)):
        repeats += [i] * (key in taken)
        taken.add(key)
    runs, points = runs.copy(), space.points(np.vstack([runs, study.inner]))
    for done, i in enumerate(repeats):
        report(f"parting equal runs: {done / len(repeats):.0%}")
        squares = np.square(points[len(runs) :] - points[i]).sum(axis=1)
        rows = np.argsort(squares, kind="stable")
        runs[i] = next(study.inner[row] for row in rows if _key(study.inner[row]) not in taken)
        taken.add(_key(runs[i]))
    return runs


def _key(run: Floats) -> bytes:
    return (run.round(9) + 0.0).tobytes()
