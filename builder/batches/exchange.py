"""Filling one batch after another, each from the runs that its per-batch values allow.

An exchange algorithm (Fedorov, 1972) lowers a pair cost in the other variables, both within the
batch and among all the runs so far. For separation that is a repulsion; otherwise a discrepancy.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...catalogue.constraints import quoted_name, quoted_value
from ...catalogue.errors import InfeasibleError
from ...catalogue.methods import Aim
from ...catalogue.request import GivenRuns, Request
from ...catalogue.space import Space
from ...catalogue.support.arrays import Floats, UnitRuns
from ...catalogue.support.progress import report
from ..regions.sampler import large_reference_sample
from ..studies import run_keys, study_of
from .assignment import level_numbers
from .costs import similarities, squared_distances

_POOLED = 30_000  # Runs to choose from, for all batches together;
_LEAST_PER_RUN = 8  # but so many for each run,
_SAMPLE = 2_000  # and otherwise at most so many for a batch, or to stand for a distribution.
_PASSES = 4
_EDGE_RUNS = 1.5  # For prediction: about so many are not attracted, and so go near the edges.
_CHUNK = 256  # Runs whose costs are found at once.


class Pool(NamedTuple):
    runs: UnitRuns  # All different, and none of them an earlier run.
    reference: UnitRuns  # A sample of their distribution.


def pool_at(request: Request, setting: Floats) -> Pool:
    """The runs that have these values of the per-batch variables. There may be none."""
    assert request.batches
    space, columns = request.space, list(request.batches.per_batch)
    random = np.random.default_rng(request.seed)
    if (table := request.given.candidates) is not None:
        runs = reference = table[(np.abs(table[:, columns] - setting) < 1e-10).all(axis=1)]
    else:
        for k, x in zip(columns, setting[:, None], strict=True):
            value = quoted_value(space.variables[k].values(x)[0])
            space = space.where(f"{quoted_name(space.names[k])} == {value}")
        try:
            study = study_of(replace(request.unbatched, space=space, n=1, given=GivenRuns()))
        except InfeasibleError:
            return Pool(request.earlier[:0], request.earlier[:0])
        runs, reference = map(study.region.to_unit, (study.pool, study.reference))
        if request.method.aim is Aim.AVERAGES and not study.exhaustive:
            runs = reference = large_reference_sample(space, request.n, random)
        runs[:, columns] = runs[0, columns]
    earlier = set(run_keys(request.earlier))
    rows = [
        row
        for key, row in {k: i for i, k in enumerate(run_keys(runs))}.items()
        if key not in earlier
    ]
    return Pool(runs[random.permutation(rows).astype(int)], random.permutation(reference)[:_SAMPLE])


def exchanged_runs(request: Request, rest: Space, others: list[int], pools: list[Pool]) -> UnitRuns:
    """`rest` is the space of the columns `others`. Each batch has a pool with room for it."""
    assert request.batches
    random, runs = np.random.default_rng(request.seed), request.earlier
    separates, so_far = request.method.aim is Aim.SEPARATION, runs[:0, others]
    edge_runs = _EDGE_RUNS if request.method.aim is Aim.PREDICTION else 0
    dimensions = np.square(rest.weights).sum() ** 2 / np.sum(rest.weights**4)
    # Softened where runs coincide, or a running sum would lose the other costs to rounding.
    extent = squared_distances(rest, pools[0].runs[:1, others], pools[0].runs[:, others]).mean()
    power = min(2 * dimensions, 6)
    softening = 0.1 * extent * (request.n + len(runs)) ** (-2 / dimensions) + 1e-12

    def cost(rows: UnitRuns, columns: UnitRuns) -> Floats:
        if separates:
            return (squared_distances(rest, rows, columns) + softening) ** -power
        return similarities(rest, rows, columns)

    def total(rows: UnitRuns, columns: UnitRuns) -> Floats:
        chunks = np.array_split(columns, 1 + len(columns) // _CHUNK)
        return np.sum([cost(rows, chunk).sum(axis=1) for chunk in chunks], axis=0)

    for size, pool in zip(request.batches.sizes, pools, strict=True):
        report(f"filling the batches: {(len(runs) - len(request.earlier)) / request.n:.0%}")
        wanted = max(min(_POOLED * size // request.n, _SAMPLE), _LEAST_PER_RUN * size)
        taken, offered = set(run_keys(runs)), pool.runs[: wanted + len(runs)]
        offered = random.permutation(offered[[key not in taken for key in run_keys(offered)]])
        points, count = offered[:wanted, others], len(runs) + size
        # The weight of the runs so far beside the batch's, so that their energies are alike.
        weight = (size / count) ** (1 + 2 * power / dimensions if separates else 1)
        field = weight * total(points, runs[:, others])
        if not separates:  # Each run is drawn to the distributions of its batch and of all so far.
            sample = pool.reference[:, others]
            kept = random.permutation(so_far)[: _SAMPLE * len(runs) // count]
            so_far = np.vstack([kept, np.resize(sample, (_SAMPLE - len(kept), len(others)))])
            field -= max(size - edge_runs, 1) * total(points, sample) / len(sample)
            field -= weight * max(count - edge_runs, 1) * total(points, so_far) / _SAMPLE
        rows = _exchanged(rest, points, size, field / (1 + weight), cost)
        runs = np.vstack([runs, offered[rows]])
    return runs[len(request.earlier) :]


def _exchanged(
    space: Space, points: Floats, size: int, field: Floats, cost: Callable[..., Floats]
) -> list[int]:
    """So many rows, of the least used levels, and then of the least cost with the `field`."""
    levels, priorities = level_numbers(space, points)
    uses, rows = np.zeros(levels.max(initial=0) + 1), list[int]()

    def count(row: int, times: int) -> None:
        uses[levels[row]] += times
        field[:] += times * cost(points, points[[row]])[:, 0]

    for _ in range(_PASSES * size):
        if len(rows) == size:
            count(rows.pop(0), -1)
        crowding = uses[levels] @ priorities
        crowding[rows] = np.inf
        rows.append(int(np.where(crowding == crowding.min(), field, np.inf).argmin()))
        count(rows[-1], 1)
    return rows
